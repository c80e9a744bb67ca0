/* The right-hand side at all stages, for the state (copy 0) and for each tangent vector. */

static inline lanes *slots_of(const Run *run, const Work *w, Int copy) {
    return w->slots + copy * SLOTS * run->nodes;
}

static inline const lanes *delayed(const Run *run, const Work *w, int delay) {
    return run->delays[delay] > 0 ? w->past + delay * w->width : w->stages;
}

/* The inner nodes come first, and then those of each side. */
static inline Int first_node(const Run *run, Int side) { return (Int)run->edges[side]; }

/* The parts of the pointwise function are the integrands, the equations, and then the boundary
 * terms of each side, which are taken at its nodes. */
static void pointwise(const Run *run, Work *w, int part, Int copy) {
    const double *state = (double *)w->slots, *tangent = (double *)slots_of(run, w, copy);
    double *outputs = (double *)w->outputs;
    Int count = STAGES * run->nodes, side = part - INTEGRALS - 1;
    Int from = side < 0 ? 0 : STAGES * first_node(run, side);
    Int to = STAGES * first_node(run, side < 0 ? 0 : side + 1);
    const double *p = run->parameters, *time = (double *)&w->time;
    if (copy) variations(part, from, to, count, p, run->xi, time, state, tangent, outputs);
    else values(part, from, to, count, p, run->xi, time, state, tangent, outputs);
}

static void integrate(const Run *run, int kernel, const lanes *integrand, lanes *last,
                      lanes *result) {
    Int nodes = run->nodes, inner = run->inner;
    if (kernel >= 0) {
        /* This product is the dearest part of a sweep, and a delayed integrand does not change. */
        if (!memcmp(last, integrand, inner * sizeof(lanes))) return;
        memcpy(last, integrand, inner * sizeof(lanes));
        multiply(nodes, inner, run->kernels + kernel * nodes * inner, integrand, 1, result, 1);
        return;
    }
    lanes sums[4] = {{0}};
    Int j = 0;
    for (; j + 4 <= inner; j += 4) UNROLLED(k, 4) sums[k] += run->weights[j + k] * integrand[j + k];
    for (; j < inner; j++) sums[0] += run->weights[j] * integrand[j];
    lanes mean = sums[0] + sums[1] + sums[2] + sums[3];
    FOR(node, nodes) result[node] = mean;
}

/* From a copy's images to its rates, but for the diagonal terms. */
static void rates(const Run *run, Work *w, Int copy, lanes *rate) {
    FOR(k, INTEGRALS) {
        pointwise(run, w, k, copy);
        lanes *last = w->integrands + (copy * INTEGRALS + k) * run->nodes;
        lanes *slot = slots_of(run, w, copy) + (IMAGES + k) * run->nodes;
        integrate(run, kernel_of[k], w->outputs, last, slot);
    }
    FOR(part, 1 + SIDES) pointwise(run, w, INTEGRALS + part, copy);
    FOR(f, FIELDS) project(run, w, w->outputs + f * run->nodes, rate + f);
    FOR(k, ENDS) FOR(j, first_node(run, ends[k].side + 1) - first_node(run, ends[k].side)) {
        Int node = first_node(run, ends[k].side) + j;
        const double *lifting = run->bases + (ends[k].by * run->nodes + node) * run->modes;
        lanes term = run->weights[node] * w->outputs[(FIELDS + k) * run->nodes + node];
        FOR(n, run->modes) rate[n * FIELDS + ends[k].field] += lifting[n] * term;
    }
}

static inline lanes *half_of(const Run *run, const Work *w, Int place) {
    return w->halves + place * run->axes[0].modes * pitch_of(run);
}

/* The same from images that are halfway. The slots and outputs hold only the latest line. */
static void rates_by_lines(const Run *run, Work *w, lanes *rate) {
    Int line = run->axes[0].nodes, pitch = pitch_of(run);
    FOR(column, run->axes[1].nodes) {
        FOR(i, IMAGES) line_values(run->axes, w, images[i].by, half_of(run, w, i) + column, pitch,
                                   w->slots + i * line, 1);
        values(0, 0, STAGES * line, STAGES * line, run->parameters, run->xi, (double *)&w->time,
               (double *)w->slots, NULL, (double *)w->outputs);
        FOR(f, FIELDS) line_modes(run->axes, w, 0, w->outputs + f * line, 1,
                                  half_of(run, w, IMAGES + f) + column, pitch);
    }
    FOR(f, FIELDS) row_modes(run, w, half_of(run, w, IMAGES + f), rate + f);
}

/* Derivatives need the last images whole. */
static void finish_slots(const Run *run, Work *w) {
    if (by_lines(run)) FOR(i, IMAGES)
        column_values(run, w, images[i].by, half_of(run, w, i), w->slots + i * run->nodes);
}

/* Fill `rate`. Delays longer than the step are looked up in its first sweep only. */
static void evaluate(const Run *run, Work *w, double step, lanes time, int first_sweep) {
    int fresh[DELAYS], appended = 0;
    w->time = time;
    FOR(d, DELAYS) {
        int inside = run->lags[first_lag(run, d)] < step;
        fresh[d] = first_sweep || inside;
        if (!fresh[d] || run->delays[d] == 0) continue;
        if (inside && !appended++) append(run, w, time);
        recall(run, w, d, step, first_sweep);
    }
    FOR(copy, run->copies) {
        lanes *slots = slots_of(run, w, copy), *rate = w->rate + copy * w->size;
        FOR(i, IMAGES) if (fresh[images[i].delay]) {
            const lanes *modes = delayed(run, w, images[i].delay) + copy * w->size;
            lanes *slot = slots + i * run->nodes;
            if (by_lines(run)) {
                tabulate(run, w, modes + images[i].field);
                row_values(run, w, images[i].by, half_of(run, w, i));
            } else if (inside_too[i]) synthesise(run, w, images[i].by, modes + images[i].field, slot);
            else synthesise_sides(run, images[i].by, modes + images[i].field, slot);
        }
        if (by_lines(run)) rates_by_lines(run, w, rate);
        else rates(run, w, copy, rate);
        FOR(k, DIAGONALS) {
            const Image term = diagonals[k];
            const lanes *modes = delayed(run, w, term.delay) + copy * w->size + term.field;
            const double *factors = run->laplace + term.term * run->modes;
            double coefficient = run->diagonal[k];
            FOR(n, run->modes)
                rate[n * FIELDS + term.row] += coefficient * factors[n] * modes[n * FIELDS];
        }
    }
}

/* Fill `outputs` with the equations' derivatives by one image. */
static void differentiate(const Run *run, Work *w, Int image) {
    lanes *unit = slots_of(run, w, run->copies) + image * run->nodes;
    FOR(j, run->nodes) unit[j] = same(1);
    pointwise(run, w, INTEGRALS, run->copies);
    FOR(j, run->nodes) unit[j] = same(0);
}

/* Constant coefficients for the local part of the Jacobian, at the first stage last evaluated.
 *
 * A diffusion coefficient gets the middle of its range, for which the sweeps converge however far
 * it varies. Kinetics get their mean, which keeps conserved quantities conserved.
 */
static void linearise(const Run *run, Work *w) {
    memset(w->local, 0, sizeof w->local);
    finish_slots(run, w);
    FOR(i, IMAGES) if (images[i].term >= 0) {
        const Image image = images[i];
        differentiate(run, w, i);
        FOR(f, FIELDS) {
            double low = INFINITY, high = -INFINITY, mean = 0;
            FOR(j, run->inner) {
                double value = w->outputs[f * run->nodes + j][0];
                low = smaller(low, value), high = larger(high, value);
                mean += run->weights[j] * value;
            }
            double chosen = image.order ? (low + high) / 2 : mean;
            w->local[image.delay][image.term][f][image.field] = isfinite(chosen) ? chosen : 0;
        }
    }
    FOR(k, DIAGONALS) {
        const Image term = diagonals[k];
        w->local[term.delay][term.term][term.row][term.field] += run->diagonal[k];
    }
}
