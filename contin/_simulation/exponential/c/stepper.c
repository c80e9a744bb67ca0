/* Exponential collocation at the four Radau nodes, with control of the step size.
 *
 * Each step solves X' = L X + N(t) exactly, where L has one constant block for each mode and N is
 * the cubic through the rest of the right-hand side at the nodes. The order is at least four
 * however stiff L is, and five where the solution is smooth.
 */

#include <math.h>
#include <string.h>

#include "model.h"
#include "workspace.h"
#include "transform.h"
#include "history.h"
#include "rhs.h"
#include "phi.h"
#include "acceleration.h"
#include "sweeps.h"

/* Start the sweeps from the last piece, continued; from the last state if that is too far. */
static void predict(const Run *run, Work *w, double step, lanes time, int cautious) {
    double last = now(run) - run->times[run->count - 1 - STAGES];
    long cursor = run->count;
    if (cautious || step > 4 * last) time = same(now(run));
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
    long cursor = run->count;
    look_up(run, w, run->count, same(now(run) - back * step), &cursor, w->rate);
    return scaled_distance(run, w, w->next, w->rate) / multiple;
}

/* Only a few step sizes are used, so that their weights can be kept. */
static double rounded_down(double step) { return exp2(floor(LEVELS * log2(step) + 1e-6) / LEVELS); }

/* Try one step, and choose the next size. */
static void try_step(Run *run, Work *w) {
    double left = run->until - now(run), motion, factor;
    double step = left < 1.01 * run->step ? left : run->step;
    lanes time = now(run) + step * RADAU;
    if (step == left) time[STAGES - 1] = run->until;
    predict(run, w, step, time, w->hold > 10);
    if (!run->sweeps || w->age > 3000) w->age = -1;
    long sweeps = solve(run, w, step, time, &motion);
    double error = !sweeps ? INFINITY : run->fixed ? 0 : estimate(run, w, step);
    if (sweeps) w->activity = larger(motion, 0.9 * w->activity);
    if (error <= 1) {
        append(run, w, time);
        run->count += STAGES, run->steps++;
        factor = smaller(0.85 * pow(error, -0.2), w->hold || sweeps > MOST_SWEEPS / 2 ? 1 : 2);
        w->hold = w->hold > 10 ? 10 : w->hold - (w->hold > 0);
        if (sweeps > 6 && w->age > 100) w->age = -1;
    } else if (sweeps) {
        factor = larger(0.85 * pow(error, -0.2), 0.1);
    } else {
        factor = 0.5, w->hold = 11, w->age = -1;
    }
    if (!run->fixed || !sweeps) run->step = rounded_down(step * factor);
}

/* Step until `until`, past `pause`, or until `rows` rows are filled. Returns 0 if stuck. */
int advance(Run *run, Work *w, double pause, long rows) {
    FOR(d, DELAYS) w->cursor[d] = 0;
    while (now(run) < smaller(run->until, pause) && run->count + STAGES <= rows) {
        if (!(run->step > larger(1e-13 * now(run), run->smallest))) return 0;
        try_step(run, w);
    }
    return 1;
}
