function result = peer_study(study)
% One study by DDE-BifTool, on the system exported to the working folder. peer_timing.m calls it.
%
% It takes the shortest route: no plots, no L1 along a curve, no search for other special points,
% and curves and orbits start from Hopf points that it is given.
[funcs, start, index] = contin_funcs();
result = feval(study.verb, funcs, start, index, study);
end

function settings = roots_settings(start, nodes)
n = numel(start.x);
settings = {'ncheb', nodes, 'inisize', nodes * n, 'maxsize', 4 * nodes * n, ...
    'minimal_real_part', -0.03, 'min_number_of_eigenvalues', min(4, n), 'plot', 0};
end

function result = branch(funcs, start, index, study)
settings = roots_settings(start, study.nodes);
tau = index('tau');
step = diff(study.tau) / (study.points - 1) * (1 + 1e-9);
start.parameter(tau) = study.tau(1);
br = SetupStst(funcs, 'x', start.x, 'parameter', start.parameter, 'contpar', tau, 'step', step, ...
    'max_step', [tau, step], 'max_bound', [tau, study.tau(2)], settings{:});
br = br_contn(funcs, br, 1000);
[unstable, ~, ~, br.point] = GetStability(br, 'funcs', funcs);
method = df_mthod('hopf');
result = struct('points', numel(br.point), 'values', []);
for k = find(diff(unstable(:).') ~= 0)
    point = br.point(k);
    root = min(unstable(k:k + 1)) + 1;
    hopf = dde_hopf_create('x', point.x, 'parameter', point.parameter, ...
        'omega', imag(point.stability.l0(root)), 'v', point.stability.v(:, root));
    hopf = nmfm_hopf(funcs, p_correc(funcs, hopf, tau, [], method.point));
    result.values = [result.values, hopf.parameter(tau), abs(hopf.omega), hopf.nmfm.L1];
end
end

function result = diagram(funcs, start, index, study)
settings = roots_settings(start, study.nodes);
[tau, d2] = deal(index('tau'), index('d2'));
step = diff(study.d2) / (study.points / 2 - 1) * (1 + 1e-9);
result = struct('points', 0);
for k = 1:size(study.hopf, 1)
    br = df_brnch(funcs, [d2, tau], 'hopf');
    br.point = hopf_point(funcs, start, [tau, d2], [study.hopf(k, 1), study.d2(1)], study.hopf(k, 2));
    br = replace_branch_pars(br, [d2, tau], [settings, {'max_step', [d2, step], ...
        'max_bound', [d2, study.d2(2)]}]);
    br.point(2) = br.point(1);
    br.point(2).parameter(d2) = study.d2(1) + step;
    br.point(2) = p_correc(funcs, br.point(2), tau, [], br.method.point);
    br = br_contn(funcs, br, 1000);
    [unstable, ~, ~, br.point] = GetStability(br, 'funcs', funcs, 'exclude_trivial', true);
    result.points = result.points + numel(br.point);
end
% Bisection on more accurate roots, stopped as soon as the point has the accuracy that is compared.
br = replace_branch_pars(br, [], roots_settings(start, 9));
hoho = HopfHopfNormalform(funcs, br, find(diff(unstable), 1) + (0:1), 'min_iterations', 0, ...
    'distance', 3e-8);
ratios = [hoho.nmfm.theta, hoho.nmfm.delta];
result.values = [hoho.parameter([tau, d2]), hoho.nvec.omega(:).', sort(ratios)];
end

function result = orbits(funcs, start, index, study)
tau = index('tau');
br = df_brnch(funcs, tau, 'hopf');
br.point = hopf_point(funcs, start, tau, study.hopf(1), study.hopf(2));
br = SetupPsol(funcs, br, 1, 'degree', study.degree, 'intervals', study.intervals, ...
    'radius', study.step, 'hopfcorrection', false, 'max_step', [0, study.step], ...
    'max_bound', [tau, study.tau(2)], 'matrix', study.matrix, 'eigmatrix', study.eigmatrix, ...
    'max_number_of_eigenvalues', 6, 'adapt_mesh_after_correct', 0, 'remesh', false, 'plot', 0);
br = br_contn(funcs, br, 1000);
br.point(1) = [];
br = br_stabl(funcs, br, 0, true);
multipliers = br.point(end).stability.mu;
[~, trivial] = min(abs(multipliers - 1));
multipliers(trivial) = [];
result = struct('points', numel(br.point), 'values', [br.point(end).period, max(abs(multipliers))]);
end

function hopf = hopf_point(funcs, start, places, values, omega)
start.parameter(places) = values;
[~, ~, vectors] = svd(ch_matrix(funcs, start.x, start.parameter, 1i * omega));
hopf = dde_hopf_create('x', start.x, 'parameter', start.parameter, 'omega', omega, ...
    'v', vectors(:, end));
method = df_mthod('hopf');
hopf = p_correc(funcs, hopf, places(1), [], method.point);
end
