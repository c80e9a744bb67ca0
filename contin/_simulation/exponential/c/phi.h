/* The weights of exponential collocation, from the functions phi_k of each mode's block. */

#define TERMS 12 /* of Taylor's series, for a norm up to 1/2 */

static inline void product(const Block *a, const Block *b, Block *restrict result) {
    FOR(i, FIELDS) FOR(j, FIELDS) {
        lanes sum = {0};
        FOR(k, FIELDS) sum += a->at[i][k] * b->at[k][j];
        result->at[i][j] = sum;
    }
}

/* phi_0 … phi_4 of `scale` times a matrix, by scaling and doubling. `work` holds two blocks. */
static void phi_functions(const double *matrix, const double *units, lanes scale, Block *phi,
                          Block *work) {
    double norm = 0, inverse[STAGES + TERMS + 1] = {1}; /* of the factorials */
    FOR(k, STAGES + TERMS) inverse[k + 1] = inverse[k] / (k + 1);
    FOR(i, FIELDS) {
        double sum = 0;
        FOR(j, FIELDS) sum += fabs(matrix[i * FIELDS + j]) * units[j] / units[i];
        norm = larger(norm, sum * largest(scale));
    }
    int doublings = 0;
    for (; norm > 0.5 && doublings < 1100; norm /= 2, scale /= 2) doublings++;
    Block *z = work, *next = work + 1;
    FOR(i, FIELDS) FOR(j, FIELDS) z->at[i][j] = scale * matrix[i * FIELDS + j];
    memset(phi + STAGES, 0, sizeof(Block));
    for (Int k = STAGES + TERMS; k >= 0; k--) {
        product(z, phi + (k < STAGES ? k + 1 : STAGES), next);
        FOR(i, FIELDS) next->at[i][i] += inverse[k];
        phi[k < STAGES ? k : STAGES] = *next;
    }
    FOR(round, doublings) for (Int k = STAGES; k >= 0; k--) {
        product(phi, phi + k, next);
        FOR(i, FIELDS) FOR(j, FIELDS) {
            FOR(m, k) next->at[i][j] += inverse[k - 1 - m] * phi[m + 1].at[i][j];
            phi[k].at[i][j] = next->at[i][j] * (1.0 / (1 << k));
        }
    }
}

/* Whether two blocks differ by rounding at most. Those of twins do, and they are neighbours. */
static int alike(const double *a, const double *b) {
    FOR(k, FIELDS * FIELDS) if (!(fabs(a[k] - b[k]) <= 1e-15 * fabs(a[k]))) return 0;
    return 1;
}

/* Stage i moves by the sum over j of weights[j][i] times the remainder at stage j. That solves the
 * linear part exactly, with the remainder replaced by the cubic through its four values. */
static void fill(const Run *run, const Work *w, Table *table, double step) {
    Block *phi = w->blocks, *work = phi + STAGES + 1;
    Int count = 0;
    FOR(n, run->modes) {
        double *linear = table->linear + count * FIELDS * FIELDS;
        memset(linear, 0, FIELDS * FIELDS * sizeof(double));
        FOR(d, DELAYS) if (run->delays[d] <= NEGLIGIBLE * step)
            FOR(k, EVENS) FOR(i, FIELDS) FOR(j, FIELDS)
                linear[i * FIELDS + j] += run->laplace[k * run->modes + n] * w->local[d][k][i][j];
        int known = count && alike(linear, linear - FIELDS * FIELDS);
        Int block = table->places[n] = known ? count - 1 : count++;
        if (known) continue;
        phi_functions(linear, run->units, step * RADAU, phi, work);
        FOR(i, FIELDS) FOR(j, FIELDS) FOR(s, STAGES) {
            lanes sum = {0}, power = step * RADAU; /* times k! and the nodes to the power k */
            FOR(k, STAGES) {
                sum += CUBICS[s][k] * power * phi[k + 1].at[i][j];
                power *= RADAU * (k + 1.0);
            }
            table->weights[((block * FIELDS + i) * FIELDS + j) * STAGES + s] = sum;
        }
    }
}

/* next = start + weights (rate - linear (stages - start)), which keeps steady states exactly. */
static void sweep(const Run *run, Work *w, const Table *table) {
    const double *start = row_at(run, w, run->count - 1);
    FOR(copy, run->copies) FOR(n, run->modes) {
        Int at = copy * w->size + n * FIELDS, block = table->places[n];
        const double *linear = table->linear + block * FIELDS * FIELDS;
        const lanes *weights = table->weights + block * FIELDS * FIELDS * STAGES;
        lanes remainder[FIELDS];
        FOR(i, FIELDS) {
            remainder[i] = w->rate[at + i];
            FOR(j, FIELDS)
                remainder[i] -= linear[i * FIELDS + j] * (w->stages[at + j] - start[at + j]);
        }
        FOR(i, FIELDS) {
            lanes sum = {0};
            FOR(j, FIELDS) UNROLLED(s, STAGES)
                sum += weights[(i * FIELDS + j) * STAGES + s] * remainder[j][s];
            w->next[at + i] = start[at + i] + sum;
        }
    }
}
