/* The linear part as one dense block, where boundary terms couple all coefficients.
 *
 * Its exponential would be dear, so Radau's rational approximation stands for it: a sweep is a step
 * of Newton's method on the collocation equations. The four stages part into two complex systems
 * (Butcher 1976), which are solved side by side in the lanes, each as a real and an imaginary part.
 * Unknowns are ordered by field, and rows are exchanged only within one. So units do not matter,
 * and the rounding errors of one field do not reach another that is tiny or absent.
 */

static inline lanes real_parts(lanes z) { return (lanes){z[0], z[0], z[2], z[2]}; }
static inline lanes imaginary_parts(lanes z) { return (lanes){z[1], z[1], z[3], z[3]}; }
static inline lanes times_i(lanes z) { return (lanes){-z[1], z[0], -z[3], z[2]}; }

static inline lanes reciprocal(lanes z) {
    lanes re = real_parts(z), im = imaginary_parts(z);
    return z * (lanes){1, -1, 1, -1} / (re * re + im * im);
}

static inline lanes mixed(const lanes *columns, lanes x) {
    return columns[0] * x[0] + columns[1] * x[1] + columns[2] * x[2] + columns[3] * x[3];
}

/* row -= factor times other. */
static inline void eliminate(Int count, lanes factor, const lanes *restrict other,
                             lanes *restrict row) {
    lanes re = real_parts(factor), im = imaginary_parts(factor) * (lanes){-1, 1, -1, 1};
    FOR(j, count) {
        lanes z = other[j];
        row[j] = row[j] - re * z - im * (lanes){z[1], z[0], z[3], z[2]};
    }
}

/* Gaussian elimination by columns, in place, with the pivots inverted. */
static void factorise(const Run *run, Int size, lanes *columns, Int *pivots) {
    FOR(k, size) {
        lanes *own = columns + k * size;
        Int best = k;
        for (Int i = k + 1; i % run->modes; i++)
            if (total(own[i] * own[i]) > total(own[best] * own[best])) best = i;
        pivots[k] = best;
        if (best != k) for (lanes *column = own; column < columns + size * size; column += size) {
            lanes kept = column[k];
            column[k] = column[best], column[best] = kept;
        }
        lanes inverse = own[k] = reciprocal(own[k]);
        for (Int i = k + 1; i < size; i++)
            own[i] = real_parts(inverse) * own[i] + imaginary_parts(inverse) * times_i(own[i]);
        for (lanes *column = own + size; column < columns + size * size; column += size)
            if (total(column[k] * column[k]))
                eliminate(size - k - 1, column[k], own + k + 1, column + k + 1);
    }
}

/* Multiply stages [mode][field] by the inverse of Newton's matrix, in place. */
static void resolve(const Run *run, Work *w, const Table *table, lanes *stages) {
    Int size = w->size;
    lanes *z = w->column;
    FOR(f, FIELDS) FOR(n, run->modes) z[f * run->modes + n] = mixed(PARTING, stages[n * FIELDS + f]);
    FOR(k, size) {
        lanes value = z[table->places[k]];
        z[table->places[k]] = z[k], z[k] = value;
        eliminate(size - k - 1, value, table->weights + k * size + k + 1, z + k + 1);
    }
    for (Int k = size - 1; k >= 0; k--) {
        const lanes *own = table->weights + k * size;
        z[k] = real_parts(own[k]) * z[k] + imaginary_parts(own[k]) * times_i(z[k]);
        eliminate(k, z[k], own, z);
    }
    FOR(f, FIELDS) FOR(n, run->modes) stages[n * FIELDS + f] = mixed(JOINING, z[f * run->modes + n]);
}

/* The rates' derivatives by four coefficients of a field, from `first` on, one in each lane. */
static void four_columns(const Run *run, Work *w, Int field, Int first, double step) {
    FOR(i, IMAGES) {
        const Image image = images[i];
        const double *basis = run->bases + image.by * run->nodes * run->modes;
        lanes *slot = slots_of(run, w, run->copies) + i * run->nodes;
        int felt = image.field == field && run->delays[image.delay] <= NEGLIGIBLE * step;
        FOR(j, run->nodes) FOR(s, STAGES)
            slot[j][s] = felt && first + s < run->modes ? basis[j * run->modes + first + s] : 0;
    }
    rates(run, w, run->copies, w->column);
}

/* Factorise Newton's matrix at the second stage last evaluated. That evaluation is lost. */
static void fill(const Run *run, Work *w, Table *table, double step) {
    Int size = w->size, modes = run->modes;
    FOR(j, IMAGES * run->nodes) w->slots[j] = same(w->slots[j][1]);
    w->time = same(w->time[1]);
    rates(run, w, 0, w->column);
    FOR(field, FIELDS) for (Int first = 0; first < modes; first += STAGES) {
        four_columns(run, w, field, first, step);
        for (Int s = 0; s < STAGES && first + s < modes; s++) {
            Int k = field * modes + first + s;
            lanes *column = table->weights + k * size;
            FOR(f, FIELDS) FOR(n, modes) {
                double entry = w->column[n * FIELDS + f][s];
                column[f * modes + n] = (isfinite(entry) ? -step * entry : 0) * EIGENVALUES;
            }
            column[k] += (lanes){1, 0, 1, 0};
        }
    }
    factorise(run, size, table->weights, table->places);
}

static void sweep(const Run *run, Work *w, const Table *table) {
    const double *start = row_at(run, w, run->count - 1);
    FOR(i, w->width)
        w->next[i] = start[i] - w->stages[i] + table->step * mixed(INTEGRATING, w->rate[i]);
    FOR(copy, run->copies) resolve(run, w, table, w->next + copy * w->size);
    FOR(i, w->width) w->next[i] += w->stages[i];
}
