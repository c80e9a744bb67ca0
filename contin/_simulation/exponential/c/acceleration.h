/* Help for sweeps that converge slowly, as they do where diffusion is far from constant. */

#define WEAKEST 1e-3 /* diffusion that is corrected for, relative to the constant one */
#define EASING 0.05  /* the part of a step in which a mode must decay to count as stiff */

/* The place of a field's highest own derivative among the images; -1 if there is none. */
static Int leading_image(Int field) {
    Int found = -1;
    FOR(i, IMAGES) {
        const Image image = images[i];
        if (image.field != field || image.delay || !image.order || image.term < 0) continue;
        if (found < 0 || image.order > images[found].order) found = i;
    }
    return found;
}

/* Where diffusion is weaker than the constant taken for it, a sweep moves the stiff modes too
 * little, by that ratio. Note the shortfall at each node, and which modes count as stiff. */
static void find_shortfall(const Run *run, Work *w, double step) {
    finish_slots(run, w);
    FOR(f, FIELDS) {
        Int i = leading_image(f);
        if (i < 0) continue;
        double constant = w->local[0][images[i].term][f][f], diagonal = 0, weakest = 1;
        FOR(k, DIAGONALS) {
            const Image term = diagonals[k];
            if (term.row == f && term.field == f && !term.delay && term.term == images[i].term)
                diagonal += run->diagonal[k];
        }
        differentiate(run, w, i);
        FOR(j, run->nodes) FOR(s, STAGES) {
            double ratio = (w->outputs[f * run->nodes + j][s] + diagonal) / constant;
            ratio = isfinite(ratio) ? larger(ratio, WEAKEST) : 1;
            w->shortfall[f * run->nodes + j][s] = 1 / ratio - 1;
            weakest = smaller(weakest, ratio);
        }
        FOR(n, run->modes) {
            double rate = 0;
            FOR(k, EVENS) if (term_orders[k] == images[i].order)
                rate += w->local[0][k][f][f] * run->laplace[k * run->modes + n];
            double z = EASING * step * sqrt(weakest) * fabs(rate);
            w->stiff[n * FIELDS + f] = sqrt(z / (1 + z));
        }
    }
}

static void make_up_shortfall(const Run *run, Work *w) {
    FOR(copy, run->copies) FOR(f, FIELDS) if (leading_image(f) >= 0) {
        lanes *next = w->next + copy * w->size + f, *stages = w->stages + copy * w->size + f;
        const double *stiff = w->stiff + f;
        for (Int i = 0; i < w->size; i += FIELDS) w->rate[i] = stiff[i] * (next[i] - stages[i]);
        synthesise(run, w, 0, w->rate, w->outputs);
        FOR(j, run->nodes) w->outputs[j] *= w->shortfall[f * run->nodes + j];
        project(run, w, w->outputs, w->rate);
        for (Int i = 0; i < w->size; i += FIELDS) next[i] += stiff[i] * w->rate[i];
    }
}

static double inner(const Work *w, const lanes *a, const lanes *b) {
    lanes sums[2] = {{0}};
    Int i = 0;
    for (; i + 2 <= w->width; i += 2) UNROLLED(k, 2) sums[k] += a[i + k] * b[i + k];
    return total(sums[0] + sums[1] + (i < w->width ? a[i] * b[i] : same(0)));
}

/* Anderson's acceleration, for coefficients far from constant: replace `next` by the combination
 * of recent iterates with the least residual. Differences of residuals are kept orthonormal. */
static void accelerate(const Run *run, Work *w, Int round) {
    Int width = w->width, known = round < DEPTH ? round : DEPTH;
    Int place = (round + DEPTH - 1) % DEPTH;
    lanes *residual = w->residuals + DEPTH * width, *iterate = w->corrections + DEPTH * width;
    lanes *q = w->residuals + place * width, *c = w->corrections + place * width;
    if (!round) FOR(k, run->copies * FIELDS) w->metric[k] = 1 / w->tolerance[k];
    FOR(copy, run->copies) FOR(n, run->modes) FOR(f, FIELDS) {
        Int i = copy * w->size + n * FIELDS + f;
        lanes latest = (w->next[i] - w->stages[i]) * w->metric[copy * FIELDS + f];
        q[i] = latest - residual[i], residual[i] = latest;
        c[i] = w->next[i] - iterate[i], iterate[i] = w->next[i];
    }
    if (!round) return;
    double before = inner(w, q, q);
    FOR(k, known) if (k != place) {
        const lanes *old_q = w->residuals + k * width, *old_c = w->corrections + k * width;
        double overlap = inner(w, q, old_q);
        FOR(i, width) q[i] -= overlap * old_q[i], c[i] -= overlap * old_c[i];
    }
    double after = inner(w, q, q), scale = after > 1e-12 * before ? 1 / sqrt(after) : 0;
    FOR(i, width) q[i] *= scale, c[i] *= scale;
    FOR(k, known) {
        double overlap = inner(w, residual, w->residuals + k * width);
        FOR(i, width) w->next[i] -= overlap * w->corrections[k * width + i];
    }
}
