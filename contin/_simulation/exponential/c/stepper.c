/* Exponential collocation at the four Radau nodes, with control of the step size.
 *
 * Each step solves X' = L X + N(t) exactly, where L has one constant block for each mode and N is
 * the cubic through the rest of the right-hand side at the nodes. The order is at least four
 * however stiff L is, and five where the solution is smooth. With boundary terms L is one dense
 * block, whose exponential is approximated: see dense.h.
 */

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef int64_t Int; /* on Windows a long has 32 bits */

#include "model.h"
#include "workspace.h"
#include "transform.h"
#include "history.h"
#include "rhs.h"
#if DENSE
#include "dense.h"
#else
#include "phi.h"
#endif
#include "acceleration.h"
#include "sweeps.h"

#define SHORTEST 1e-13 /* step, of the time: its stages are then a few rounding errors apart */
#define EARLIEST 1e-7  /* of the first step tried: the time that this refers to at the start */
#define OUTGROWN 256   /* a growth of the step after which the linear part is renewed */
#define STRETCH 1.01   /* by which a step is lengthened to reach the stop */

/* Start the sweeps from the last piece, continued; from the last state if that is too far. */
static void predict(const Run *run, Work *w, double step, lanes time, int cautious) {
    double last = now(run) - run->times[run->count - 1 - STAGES];
    Int cursor = run->count;
    if (cautious || run->fresh || step > 4 * last) time = same(now(run));
    look_up(run, w, run->count, time, &cursor, w->stages);
}

/* The error of the new quartic, in tolerances. Continued a little backwards, it misses the known
 * past by a fixed multiple of that error. A kink shows too, and is passed with short steps. */
static double estimate(const Run *run, Work *w, double step) {
    const double back = 0.3, multiple = 10;
    const double *start = row_at(run, w, run->count - 1);
    lanes nodes[STAGES + 1] = {{0}}, weights[STAGES + 1], mixture;
    FOR(s, STAGES) nodes[s + 1] = same(RADAU[s]);
    lagrange(nodes, same(-back), weights);
    FOR(s, STAGES) mixture[s] = weights[s + 1][0];
    FOR(i, w->width) w->next[i] = same(start[i] + total(mixture * (w->stages[i] - start[i])));
    Int cursor = run->count;
    look_up(run, w, run->count, same(now(run) - back * step), &cursor, w->rate);
    return scaled_distance(run, w, w->next, w->rate) / multiple;
}

/* After a break, the past is no guide. The quartic's slope at its start is checked instead. */
static void note_slope(const Run *run, Work *w) {
    const double *start = row_at(run, w, run->count - 1);
    FOR(i, w->width) w->stages[i] = same(start[i]);
    evaluate(run, w, 0, same(now(run)), 1);
    memcpy(w->slope, w->rate, w->width * sizeof(lanes));
}

static double first_estimate(const Run *run, Work *w, double step, lanes time) {
    const double multiple = 2.5;
    const double *start = row_at(run, w, run->count - 1);
    lanes mixture;
    FOR(s, STAGES) mixture[s] = CUBICS[s][0] / RADAU[s];
    FOR(i, w->width) {
        w->next[i] = same(total(mixture * (w->stages[i] - start[i])));
        w->next[i] -= step * w->slope[i];
    }
#if DENSE
    /* The fastest rates would make much of a negligible misfit at the ends. */
    const Table *table = table_for(run, w, step, time);
    FOR(copy, run->copies) resolve(run, w, table, w->next + copy * w->size);
#endif
    return scaled_distance(run, w, w->next, NULL) / multiple;
}

/* Only a few step sizes are used, so that their weights can be kept. */
static double rounded_down(const Run *run, double step) {
    const double slack = 1e-6; /* of a level, so that a size that is on one stays there */
    return run->first * exp2(floor(LEVELS * log2(step / run->first) + slack) / LEVELS);
}

/* Try one step, and choose the next size. */
static void try_step(Run *run, Work *w) {
    double left = run->stop - now(run), step = run->step, motion, factor;
    double longest = larger(longest_step(run, w), 100 * SHORTEST * now(run));
    if (!run->fixed && longest < step) step = rounded_down(run, longest);
    if (left < STRETCH * step + SHORTEST / 10 * run->stop * (left < 2 * step)) step = left;
    lanes time = now(run) + step * RADAU;
    if (step == left) time[STAGES - 1] = run->stop;
    if (run->fresh) note_slope(run, w);
    predict(run, w, step, time, w->hold > 10);
    /* Rates from the midst of a pulse would magnify the rounding errors of the long steps after it. */
    w->short_step = smaller(w->short_step, run->step);
    if (run->fresh || w->age > 3000 || step > OUTGROWN * w->short_step) w->age = -1;
    if (w->age < 0) w->short_step = run->step;
    Int sweeps = solve(run, w, step, time, &motion);
    double error = sweeps ? 0 : INFINITY;
    if (sweeps && !run->fixed)
        error = run->fresh ? first_estimate(run, w, step, time) : estimate(run, w, step);
    if (sweeps) w->activity = larger(motion, 0.9 * w->activity);
    if (error <= 1) {
        append(run, w, time);
        run->count += STAGES, run->steps++, run->fresh = 0;
        factor = smaller(0.85 * pow(error, -0.2), w->hold || sweeps > MOST_SWEEPS / 2 ? 1 : 2);
        w->hold = w->hold > 10 ? 10 : w->hold - (w->hold > 0);
        if (sweeps > 6 && w->age > 100) w->age = -1;
        if (step < run->step && factor >= 1) return; /* it was cut short, not by its error */
    } else if (sweeps) {
        factor = larger(0.85 * pow(error, -0.2), 0.1);
    } else {
        factor = 0.5, w->hold = 11, w->age = -1;
    }
    if (!run->fixed || !sweeps) run->step = rounded_down(run, step * factor);
}

/* Step up to `stop`, past `pause`, or until `rows` rows are filled. Returns 0 if stuck. */
int advance(Run *run, Work *w, double pause, Int rows) {
    FOR(d, first_lag(run, DELAYS)) w->cursor[d] = 0;
    w->base = 0, w->summed = -1;
    while (now(run) < smaller(run->stop, pause) && run->count + STAGES <= rows) {
        if (!(run->step > SHORTEST * larger(now(run), EARLIEST * run->first))) return 0;
        try_step(run, w);
    }
    return 1;
}
