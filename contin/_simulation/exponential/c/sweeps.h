/* Solving for the stages of one step, by sweeps in which the linear part is exact. */

#define MOST_SWEEPS 400
#define SOLVED 0.004   /* the part of the tolerance left to the sweeps, whose errors add up */
#define ROUNDING 1e-12 /* no relative accuracy beyond this is asked on the engine's own account */
#define OF_MOTION 1e3  /* times rtol: the error allowed, relative to the motion in a step */
#define VANISHED 1e-200 /* of its units: a tangent vector that has underflowed */

/* The weights for a step. They are made, if need be, from the stages last evaluated. */
static const Table *table_for(const Run *run, Work *w, double step, lanes time) {
    if (w->age < 0) {
        if (!DENSE) linearise(run, w);
        FOR(k, w->kept) w->tables[k].step = 0;
        w->age = 0;
    }
    Int level = lround(LEVELS * log2(step / run->first));
    Table *table = w->tables + (level % w->kept + w->kept) % w->kept;
    if (table->step == step) return table;
    fill(run, w, table, table->step = step);
    if (DENSE) evaluate(run, w, step, time, 1);
    return table;
}

/* Each field's root mean square of a - b, at its largest stage; not finite if any number is not. */
static void distances(const Run *run, const lanes *a, const lanes *b, double *result) {
    lanes sums[FIELDS] = {{0}};
    FOR(n, run->modes) FOR(f, FIELDS) {
        lanes gap = b ? a[n * FIELDS + f] - b[n * FIELDS + f] : a[n * FIELDS + f];
        sums[f] += gap * gap;
    }
    FOR(f, FIELDS) result[f] = isfinite(total(sums[f])) ? sqrt(largest(sums[f])) : INFINITY;
}

/* The distance between two sets of stages, or of one from zero, in tolerances. */
static double scaled_distance(const Run *run, const Work *w, const lanes *a, const lanes *b) {
    double worst = 0, gaps[FIELDS];
    FOR(copy, run->copies) {
        distances(run, a + copy * w->size, b ? b + copy * w->size : NULL, gaps);
        FOR(f, FIELDS) {
            if (!isfinite(gaps[f])) return INFINITY;
            worst = larger(worst, gaps[f] / w->tolerance[copy * FIELDS + f]);
        }
    }
    return worst;
}

/* Set the tolerances from the latest iterate; return the relative change over the step.
 *
 * They are also held far below the motion itself. Long steps would otherwise damp a small
 * perturbation that should grow.
 */
static double set_tolerances(const Run *run, Work *w) {
    const double *start = row_at(run, w, run->count - 1);
    double sizes[FIELDS], motion = 0, fraction = smaller(OF_MOTION * run->rtol, 1 / OF_MOTION);
    lanes moved[FIELDS] = {{0}};
    distances(run, w->next, NULL, sizes);
    FOR(n, run->modes) FOR(f, FIELDS) {
        lanes gap = w->next[n * FIELDS + f] - start[n * FIELDS + f];
        moved[f] += gap * gap;
    }
    FOR(f, FIELDS) {
        double size = sizes[f] + run->floors[f] / run->rtol;
        motion = larger(motion, smaller(1, sqrt(largest(moved[f])) / size));
    }
    double relative = smaller(run->rtol, larger(fraction * larger(motion, w->activity), ROUNDING));
    FOR(f, FIELDS) w->tolerance[f] = run->floors[f] + relative * sizes[f];
    for (Int copy = 1; copy < run->copies; copy++) {
        double size = VANISHED;
        distances(run, w->next + copy * w->size, NULL, sizes);
        FOR(f, FIELDS) size = larger(size, sizes[f] / run->units[f]);
        FOR(f, FIELDS) w->tolerance[copy * FIELDS + f] = fraction / 10 * size * run->units[f];
    }
    return motion;
}

/* Improve the stages until they solve the collocation equations. Returns the number of sweeps
 * used, or 0 if they do not converge. */
static Int solve(Run *run, Work *w, double step, lanes time, double *motion) {
    double previous = INFINITY, best = INFINITY;
    Int slow = 0, stalled = 0; /* sweeps since they turned out slow, and since they last gained */
    FOR(done, MOST_SWEEPS) {
        evaluate(run, w, step, time, !done);
        sweep(run, w, table_for(run, w, step, time));
        run->sweeps++, w->age++;
        if (slow == 1) best = INFINITY;
        if (slow == 1 && !DENSE) find_shortfall(run, w, step);
        if (slow && !DENSE) make_up_shortfall(run, w);
        *motion = set_tolerances(run, w);
        double residual = scaled_distance(run, w, w->next, w->stages), ratio = residual / previous;
        if (!isfinite(residual) || residual > 100 * best) return 0;
        stalled = residual < 0.95 * best ? 0 : stalled + 1;
        int at_rounding = stalled > (slow ? 5 : 0) && residual < 25 * SOLVED;
        int solved = residual < SOLVED / 4 || at_rounding ||
                     (done && !slow && ratio < 1 && residual * ratio < SOLVED * (1 - ratio));
        if (!solved && stalled > 20) return 0;
        if (!solved && slow) accelerate(run, w, slow - 1);
        slow += slow || (done > 1 && ratio > 0.3);
        lanes *old = w->stages;
        w->stages = w->next, w->next = old;
        if (solved) return done + 1;
        previous = residual, best = smaller(best, residual);
    }
    return 0;
}
