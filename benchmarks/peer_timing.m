function peer_timing(job)
% Times one study by DDE-BifTool, and prints the same record as cases.py. compare.py calls it.
for part = {'', '_utilities', '_extra_nmfm', '_extra_psol'}
    addpath(fullfile(getenv('CONTIN_DDEBIFTOOL'), ['ddebiftool', part{1}]));
end
job = jsondecode(fileread(job));
[wall, cpu, finished] = deal([]);
while numel(wall) <= job.repeats && sum(wall) < job.seconds
    [started, used] = deal(time(), cputime());
    result = peer_study(job.study);
    finished(end + 1) = time();
    wall(end + 1) = finished(end) - started;
    cpu(end + 1) = cputime() - used;
end
list = @(values) ['[', regexprep(sprintf('%.17g,', values), ',$', ''), ']'];
printf('result {"wall": %s, "cpu": %s, "finished": %.6f, "points": %d, "values": %s, ', ...
    list(wall), list(cpu), finished(1), result.points, list(result.values));
printf('"version": "Octave %s, %s"}\n', version(), version('-blas'));
end
