/* The past: rows of states at rising times, a quartic through each five.
 *
 * The quartics use values only. Slopes of stiff modes would magnify their errors.
 */

#define UNDERFLOW 1e-290 /* near the subnormal numbers, which are slow */
#define CROWD 8          /* pieces of the past that one step may read; a pulse has more */

static inline double *row_at(const Run *run, const Work *w, Int row) {
    return run->states + row * w->width;
}

static inline double now(const Run *run) { return run->times[run->count - 1]; }

/* The weights of Lagrange's interpolation at `time`. */
static inline void lagrange(const lanes *nodes, lanes time, lanes *weights) {
    UNROLLED(i, STAGES + 1) {
        lanes above = same(1), below = same(1);
        UNROLLED(j, STAGES + 1) if (j != i) above *= time - nodes[j], below *= nodes[i] - nodes[j];
        weights[i] = above / below;
    }
}

/* The same for the mean from the first node to `time`, by Gauss's rule. */
static inline void mean_weights(const lanes *nodes, lanes time, lanes *weights) {
    const double offset = 0.3872983346207417, shares[] = {5. / 18, 8. / 18, 5. / 18};
    FOR(j, STAGES + 1) weights[j] = same(0);
    FOR(k, 3) {
        lanes own[STAGES + 1];
        lagrange(nodes, nodes[0] + (0.5 + (k - 1) * offset) * (time - nodes[0]), own);
        FOR(j, STAGES + 1) weights[j] += shares[k] * own[j];
    }
}

/* The states at four times, from the first `rows` rows, or with `integral` their running integral.
 * The search starts at the cursor. */
static inline void read_past(const Run *run, const Work *w, Int rows, lanes time, Int *cursor,
                             int integral, lanes *restrict result) {
    Int piece = *cursor < rows - 1 - STAGES ? *cursor : rows - 1 - STAGES, width = w->width;
    lanes nodes[STAGES + 1], weights[STAGES + 1];
    const double *first[STAGES], *sums[STAGES];
    Int oldest = integral ? w->base * STAGES : 0;
    FOR(s, STAGES) {
        time[s] = larger(time[s], run->times[oldest]);
        if (piece < oldest) piece = oldest;
        while (piece > oldest && run->times[piece] > time[s]) piece -= STAGES;
        while (piece + STAGES < rows - 1 && run->times[piece + STAGES] < time[s]) piece += STAGES;
        FOR(j, STAGES + 1) nodes[j][s] = run->times[piece + j];
        first[s] = row_at(run, w, piece);
        if (integral) sums[s] = run->sums + piece / STAGES * width;
    }
    *cursor = piece;
    (integral ? mean_weights : lagrange)(nodes, time, weights);
    double *restrict flat = (double *)result;
#pragma omp simd
    FOR(i, width) UNROLLED(s, STAGES) {
        /* In differences, so that a constant is repeated exactly. */
        double base = first[s][i], sum = 0;
        UNROLLED(j, STAGES) sum += weights[j + 1][s] * (first[s][(j + 1) * width + i] - base);
        flat[STAGES * i + s] = base + sum;
    }
    if (integral) FOR(i, width) FOR(s, STAGES)
        result[i][s] = sums[s][i] + (time[s] - nodes[0][s]) * result[i][s];
}

static void look_up(const Run *run, const Work *w, Int rows, lanes time, Int *cursor,
                    lanes *restrict result) {
    read_past(run, w, rows, time, cursor, 0, result);
}

/* Bring the running integral up to now. It starts afresh now and then, to keep its digits. */
static void accumulate(const Run *run, Work *w) {
    double reach = 0;
    FOR(d, DELAYS) if (run->integrated[d]) reach = larger(reach, run->lags[first_lag(run, d + 1) - 1]);
    Int last = (run->count - 1) / STAGES, width = w->width;
    if (w->summed < 0 || run->times[(w->base + 1) * STAGES] < now(run) - 1.5 * reach) {
        while (w->base + 1 < last && run->times[(w->base + 1) * STAGES] < now(run) - reach) w->base++;
        w->summed = w->base;
        memset(run->sums + w->base * width, 0, width * sizeof(double));
    }
    for (Int cursor; w->summed < last; w->summed++) {
        Int end = (cursor = w->summed * STAGES) + STAGES;
        read_past(run, w, end + 1, same(run->times[end]), &cursor, 1, w->reading);
        FOR(i, width) run->sums[(w->summed + 1) * width + i] = w->reading[i][0];
    }
}

/* Add a term's readings at some lags. Those shorter than the step read its stages, too. */
static void add_readings(const Run *run, Work *w, Int term, Int from, Int to, Int rows,
                         lanes *sum) {
    for (Int lag = from; lag < to; lag++) {
        lanes time = w->time - run->lags[lag];
        read_past(run, w, rows, time, w->cursor + lag, run->integrated[term] != 0, w->reading);
        FOR(i, w->width) sum[i] += run->shares[lag] * w->reading[i];
    }
}

/* Fill a term's part of `past`. What lies before the step is summed in its first sweep only. */
static void recall(const Run *run, Work *w, Int term, double step, int first_sweep) {
    Int first = first_lag(run, term), last = first_lag(run, term + 1), outside = first;
    Int rows = run->count + (run->lags[first] < step) * STAGES;
    lanes *past = w->past + term * w->width, *settled = w->settled + term * w->width;
    if (last == first + 1) {
        look_up(run, w, rows, w->time - run->lags[first], w->cursor + first, past);
        return;
    }
    while (outside < last && run->lags[outside] < step) outside++;
    if (first_sweep) {
        if (run->integrated[term]) accumulate(run, w);
        memset(settled, 0, w->width * sizeof(lanes));
        add_readings(run, w, term, outside, last, run->count, settled);
    }
    memcpy(past, settled, w->width * sizeof(lanes));
    add_readings(run, w, term, first, outside, rows, past);
}

/* The longest step that cannot pass over something for which the past needed many. */
static double longest_step(const Run *run, const Work *w) {
    double longest = INFINITY;
    FOR(d, first_lag(run, DELAYS)) if (run->lags[d] > 0) {
        double time = now(run) - run->lags[d];
        Int piece = w->cursor[d] < run->count ? w->cursor[d] : run->count - 1;
        while (piece > 0 && run->times[piece] > time) piece -= STAGES;
        while (piece + STAGES < run->count && run->times[piece + STAGES] <= time) piece += STAGES;
        if (piece + CROWD * STAGES < run->count)
            longest = smaller(longest, run->times[piece + CROWD * STAGES] - time);
    }
    return longest;
}

/* Write the stages after the last row, without counting them yet. */
static void append(const Run *run, const Work *w, lanes time) {
    Int width = w->width;
    double *restrict rows = row_at(run, w, run->count);
    const double *restrict flat = (const double *)w->stages;
    FOR(s, STAGES) run->times[run->count + s] = time[s];
#pragma omp simd
    FOR(i, width) UNROLLED(s, STAGES) {
        double value = flat[STAGES * i + s];
        rows[s * width + i] = fabs(value) < UNDERFLOW ? 0 : value;
    }
}
