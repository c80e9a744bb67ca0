/* Between one field's coefficients, FIELDS apart in memory, and its values at the nodes.
 *
 * In two dimensions the axes are taken one after the other. Along one, the fast route is a complex
 * FFT of half the length (Makhoul 1980). Its values come in another order than the nodes, which
 * does no harm where the equations have no x in them.
 */

typedef struct { lanes re, im; } Complex;

static inline Complex turned(Complex z, double cosine, double sine) {
    return (Complex){z.re * cosine - z.im * sine, z.re * sine + z.im * cosine};
}

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED(i, count) _Pragma("GCC unroll 5") FOR(i, count)

/* The discrete Fourier transform of 2, 3, 4 or 5 numbers. */
INLINE void butterfly(int radix, const Complex *a, Complex *b) {
    b[0] = a[0];
    UNROLLED(j, radix - 1) b[0].re += a[j + 1].re, b[0].im += a[j + 1].im;
    if (radix == 2) b[1] = (Complex){a[0].re - a[1].re, a[0].im - a[1].im};
    if (radix == 4) b[2] = (Complex){(a[0].re + a[2].re) - (a[1].re + a[3].re),
                                     (a[0].im + a[2].im) - (a[1].im + a[3].im)};
    UNROLLED(before, (radix - 1) / 2) {
        Int k = before + 1;
        Complex even = a[0], odd = {a[1].re - a[radix - 1].re, a[1].im - a[radix - 1].im};
        if (radix == 4) even.re -= a[2].re, even.im -= a[2].im;
        else {
            odd.re *= sin(2 * M_PI * k / radix), odd.im *= sin(2 * M_PI * k / radix);
            UNROLLED(i, radix / 2) {
                Complex p = a[i + 1], q = a[radix - 1 - i];
                double angle = 2 * M_PI * k * (i + 1) / radix;
                even.re += cos(angle) * (p.re + q.re), even.im += cos(angle) * (p.im + q.im);
                if (i) odd.re += sin(angle) * (p.re - q.re), odd.im += sin(angle) * (p.im - q.im);
            }
        }
        b[k] = (Complex){even.re + odd.im, even.im - odd.re};
        b[radix - k] = (Complex){even.re - odd.im, even.im + odd.re};
    }
}

/* One pass of Stockham's FFT, on `stride` interleaved sequences of `length` numbers. */
INLINE void pass(int radix, Int length, Int stride, const double *restrict roots,
                 const Complex *restrict from, Complex *restrict to) {
    Int part = length / radix;
    FOR(p, part) FOR(q, stride) {
        Complex a[5], b[5];
        UNROLLED(j, radix) a[j] = from[q + stride * (p + j * part)];
        butterfly(radix, a, b);
        UNROLLED(k, radix) {
            const double *root = roots + 2 * k * p * stride;
            to[q + stride * (radix * p + k)] = k && p ? turned(b[k], root[0], root[1]) : b[k];
        }
    }
}

/* Transform `from` into `result`, by way of `spare`. All three differ; `from` is overwritten. */
static void fourier(const Axis *axis, Complex *from, Complex *spare, Complex *result) {
    for (Int length = axis->nodes / 2, stride = 1, radix; length > 1; length /= radix) {
        radix = length % 4 == 0 ? 4 : length % 2 == 0 ? 2 : length % 3 == 0 ? 3 : 5;
        Complex *to = length == radix ? result : spare;
        if (radix == 4) pass(4, length, stride, axis->roots, from, to);
        else if (radix == 2) pass(2, length, stride, axis->roots, from, to);
        else if (radix == 3) pass(3, length, stride, axis->roots, from, to);
        else pass(5, length, stride, axis->roots, from, to);
        spare = from, from = to, stride *= radix;
    }
}

/* result = matrix times vector. Four rows at a time keep the multipliers busy. */
static void multiply(Int rows, Int columns, const double *restrict matrix,
                     const lanes *restrict vector, Int from_stride, lanes *restrict result,
                     Int to_stride) {
    Int i = 0;
    for (; i + 4 <= rows; i += 4) {
        lanes sums[4] = {{0}};
        FOR(j, columns) UNROLLED(k, 4)
            sums[k] += matrix[(i + k) * columns + j] * vector[j * from_stride];
        UNROLLED(k, 4) result[(i + k) * to_stride] = sums[k];
    }
    for (; i < rows; i++) {
        lanes sum = {0};
        FOR(j, columns) sum += matrix[i * columns + j] * vector[j * from_stride];
        result[i * to_stride] = sum;
    }
}

/* Along one axis, with one of its tables. An FFT leaves its values side by side. */
static void line_values(const Axis *axis, Work *w, Int table, const lanes *modes, Int from_stride,
                        lanes *values, Int to_stride) {
    Int count = axis->modes, half = axis->nodes / 2;
    if (!axis->roots) {
        const double *basis = axis->bases + table * axis->nodes * count;
        multiply(axis->nodes, count, basis, modes, from_stride, values, to_stride);
        return;
    }
    /* The transpose of `line_modes`. Reversing the input makes the FFT its own transpose. */
    Complex *z = (Complex *)w->spare;
    memset(z, 0, half * sizeof(Complex));
    FOR(n, count) {
        const double *wave = axis->bases + (table * count + n) * 4;
        Int k = (Int)axis->numbers[n];
        Complex *own = z + k, *mirror = z + (k ? half - k : 0);
        lanes amount = modes[n * from_stride];
        if (PLANAR) __builtin_prefetch(modes + n * from_stride + 2); /* for a later column */
        own->re += wave[2] * amount, own->im += wave[3] * amount;
        mirror->re += wave[0] * amount, mirror->im += wave[1] * amount;
    }
    fourier(axis, z, z + half, (Complex *)values);
}

/* The values are overwritten. */
static void line_modes(const Axis *axis, Work *w, Int table, lanes *values, Int from_stride,
                       lanes *modes, Int to_stride) {
    Int count = axis->modes, half = axis->nodes / 2;
    if (!axis->roots) {
        const double *projection = axis->projection + table * count * axis->nodes;
        multiply(count, axis->nodes, projection, values, from_stride, modes, to_stride);
        return;
    }
    Complex *z = (Complex *)w->spare;
    fourier(axis, (Complex *)values, z + half, z);
    FOR(n, count) {
        const double *wave = axis->projection + 4 * n;
        Int k = (Int)axis->numbers[n];
        Complex a = z[k], b = z[k ? half - k : 0];
        if (PLANAR) __builtin_prefetch(modes + n * to_stride + 2, 1);
        modes[n * to_stride] = wave[0] * a.re + wave[1] * a.im + wave[2] * b.re + wave[3] * b.im;
    }
}

/* Where the values along the first axis start for one node of the second, and how far apart. */
static inline lanes *line_at(const Run *run, lanes *values, Int column) {
    return values + column * (run->axes[0].roots ? run->axes[0].nodes : 1);
}

static inline Int line_stride(const Run *run) { return run->axes[0].roots ? 1 : run->axes[1].nodes; }

/* A function in the plane is `halfway` when only the second axis is at its nodes. */
static inline Int pitch_of(const Run *run) { return run->axes[1].nodes + PADDING; }

/* One part of a derivative, from the coefficients in `table`. */
static void row_values(const Run *run, Work *w, Int part, lanes *halfway) {
    const Axis *second = run->axes + 1;
    FOR(row, run->axes[0].modes)
        line_values(second, w, part * second->rows + row % second->rows,
                    w->table + row * second->modes, 1, halfway + row * pitch_of(run), 1);
}

static void column_values(const Run *run, Work *w, Int part, const lanes *halfway, lanes *values) {
    FOR(column, run->axes[1].nodes)
        line_values(run->axes, w, part, halfway + column, pitch_of(run),
                    line_at(run, values, column), line_stride(run));
}

static void tabulate(const Run *run, Work *w, const lanes *modes) {
    FOR(n, run->modes) w->table[(Int)run->places[n]] = modes[n * FIELDS];
}

/* The halfway values are overwritten. */
static void row_modes(const Run *run, Work *w, lanes *halfway, lanes *modes) {
    const Axis *second = run->axes + 1;
    FOR(row, run->axes[0].modes)
        line_modes(second, w, row % second->rows, halfway + row * pitch_of(run), 1,
                   w->table + row * second->modes, 1);
    FOR(n, run->modes) modes[n * FIELDS] = w->table[(Int)run->places[n]];
}

/* At the sides' nodes alone. `by` is a derivative's place among the model's. */
static void synthesise_sides(const Run *run, int by, const lanes *modes, lanes *values) {
    const double *basis = run->bases + (by * run->nodes + run->inner) * run->modes;
    if (DENSE) multiply(run->nodes - run->inner, run->modes, basis, modes, FIELDS, values + run->inner, 1);
}

static void synthesise(const Run *run, Work *w, int by, const lanes *modes, lanes *values) {
    synthesise_sides(run, by, modes, values);
    if (!PLANAR) {
        line_values(run->axes, w, by, modes, FIELDS, values, 1);
        return;
    }
    tabulate(run, w, modes);
    for (Int first = (Int)run->parts[by], part = first; part < run->parts[by + 1]; part++) {
        row_values(run, w, part, w->halfway);
        column_values(run, w, part, w->halfway, part == first ? values : w->addend);
        if (part > first) FOR(j, run->inner) values[j] += w->addend[j];
    }
}

/* The values are overwritten. */
static void project(const Run *run, Work *w, lanes *values, lanes *modes) {
    if (!PLANAR) {
        line_modes(run->axes, w, 0, values, 1, modes, FIELDS);
        return;
    }
    FOR(column, run->axes[1].nodes)
        line_modes(run->axes, w, 0, line_at(run, values, column), line_stride(run),
                   w->halfway + column, pitch_of(run));
    row_modes(run, w, w->halfway, modes);
}
