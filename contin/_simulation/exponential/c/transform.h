/* Between one field's coefficients, FIELDS apart in memory, and its values at the nodes.
 *
 * The fast route is Makhoul's cosine transform by a complex FFT of half the length. Its values
 * come in another order than the nodes, which does no harm where the equations have no x in them.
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
        long k = before + 1;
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
INLINE void pass(int radix, long length, long stride, const double *restrict roots,
                 const Complex *restrict from, Complex *restrict to) {
    long part = length / radix;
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
static void fourier(const Run *run, Complex *from, Complex *spare, Complex *result) {
    for (long length = run->nodes / 2, stride = 1, radix; length > 1; length /= radix) {
        radix = length % 4 == 0 ? 4 : length % 2 == 0 ? 2 : length % 3 == 0 ? 3 : 5;
        Complex *to = length == radix ? result : spare;
        if (radix == 4) pass(4, length, stride, run->roots, from, to);
        else if (radix == 2) pass(2, length, stride, run->roots, from, to);
        else if (radix == 3) pass(3, length, stride, run->roots, from, to);
        else pass(5, length, stride, run->roots, from, to);
        spare = from, from = to, stride *= radix;
    }
}

/* result = matrix times vector. Four rows at a time keep the multipliers busy. */
static void multiply(long rows, long columns, const double *restrict matrix,
                     const lanes *restrict vector, long from_stride, lanes *restrict result,
                     long to_stride) {
    long i = 0;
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

/* At the sides' nodes alone. */
static void synthesise_sides(const Run *run, int order, const lanes *modes, lanes *values) {
    const double *basis = run->bases + (order * run->nodes + run->inner) * run->modes;
    multiply(run->nodes - run->inner, run->modes, basis, modes, FIELDS, values + run->inner, 1);
}

static void synthesise(const Run *run, Work *w, int order, const lanes *modes, lanes *values) {
    long count = run->modes, half = run->nodes / 2;
    if (!run->fast) {
        const double *basis = run->bases + order * run->nodes * count;
        multiply(run->nodes, count, basis, modes, FIELDS, values, 1);
        return;
    }
    /* The transpose of `project`. Reversing the input makes the FFT its own transpose. */
    Complex *z = (Complex *)w->spare;
    const double *wave = run->bases + order * count * 4;
    memset(z + count, 0, (half - count) * sizeof(Complex));
    FOR(k, count) z[k] = (Complex){wave[4 * k + 2] * modes[k * FIELDS],
                                   wave[4 * k + 3] * modes[k * FIELDS]};
    FOR(k, count) {
        Complex *mirror = z + (k ? half - k : 0);
        mirror->re += wave[4 * k] * modes[k * FIELDS];
        mirror->im += wave[4 * k + 1] * modes[k * FIELDS];
    }
    fourier(run, z, z + half, (Complex *)values);
}

/* The values are overwritten. */
static void project(const Run *run, Work *w, lanes *values, lanes *modes) {
    long half = run->nodes / 2;
    if (!run->fast) {
        multiply(run->modes, run->inner, run->projection, values, 1, modes, FIELDS);
        return;
    }
    Complex *z = (Complex *)w->spare;
    fourier(run, (Complex *)values, z + half, z);
    FOR(k, run->modes) {
        const double *wave = run->projection + 4 * k;
        Complex a = z[k], b = z[k ? half - k : 0];
        modes[k * FIELDS] = wave[0] * a.re + wave[1] * a.im + wave[2] * b.re + wave[3] * b.im;
    }
}
