/* Types and memory. The sizes in capitals, Run and the model's functions are generated. */

#define STAGES 4
#define TABLES (6 * LEVELS)    /* step sizes whose weights are kept */
#define TABLE_BYTES (1 << 27) /* for all of those, if they are dense */
#define DEPTH 32               /* of Anderson's acceleration */
#define NEGLIGIBLE 0.25        /* a delay up to this part of the step counts as instantaneous */
#define DENSE (ENDS > 0)       /* whether the linear part is one block, and not one for each mode */
#define PADDING 2              /* of rows, whose columns would otherwise share one line of cache */
#define CACHED 8192            /* nodes, up to which whole slots stay in the cache */
#define FOR(i, count) for (Int i = 0; i < (count); i++)

/* One number for each stage of a step. All arithmetic is on these, and so is vectorised. */
typedef double lanes __attribute__((vector_size(STAGES * sizeof(double))));

typedef struct { lanes at[FIELDS][FIELDS]; } Block;

typedef struct {
    double step;    /* 0 if not filled */
    double *linear; /* [block][row][column] */
    lanes *weights; /* [block][row][column][stage]; if dense, the factors [column][row] */
    Int *places;    /* [mode]: its block; if dense, [row]: its pivot */
} Table;

typedef struct {
    Int size;  /* of a state, [mode][field] */
    Int width; /* of a row of the history: the state, then the tangent vectors */
    lanes *stages, *next, *rate;    /* [width]: the iterate, its successor, its time derivative */
    lanes *slope;                   /* [width]: at the start of the first step after a break */
    lanes *past;                    /* [delay][width] */
    lanes *settled;                 /* [delay][width]: a kernel's share from before the step */
    lanes *reading;                 /* [width]: at one of its lags */
    lanes time;                     /* of the stages last evaluated */
    lanes *slots;                   /* [copy][slot][node], and one spare copy */
    lanes *integrands;              /* [copy][integral][node], as last integrated by a kernel */
    lanes *outputs;                 /* [field, then boundary term][node] */
    lanes *column;                  /* [size], for the dense linear part */
    lanes *spare;                   /* [2][node], for the Fourier transform */
    lanes *table, *halfway;         /* [first axis's function][second's, or its node] */
    lanes *halves;                  /* [image, then field]: each like `halfway`, if `by_lines` */
    lanes *addend;                  /* [node]: a part of a derivative */
    lanes *residuals, *corrections; /* [DEPTH + 1][width] */
    lanes *shortfall;               /* [field][node] */
    double *stiff;                  /* [mode][field] */
    Block *blocks;                  /* [STAGES + 3], for the functions phi_k */
    double *tolerance, *metric;     /* [copy][field] */
    double local[DELAYS][EVENS][FIELDS][FIELDS]; /* constant coefficients near the Jacobian's */
    Int *cursor;    /* [lag] */
    Int base, summed; /* the pieces of the past between which `sums` is filled */
    Table tables[TABLES];
    Int kept;       /* how many of those are in use */
    double activity; /* the relative change of the state over recent steps */
    Int age;        /* sweeps since `local` was taken */
    double short_step; /* the shortest step since then */
    Int hold;       /* steps for which the step size may not grow */
} Work;

static inline lanes same(double x) { return (lanes){x, x, x, x}; }
static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }
static inline double total(lanes x) { return x[0] + x[1] + x[2] + x[3]; }
static inline double largest(lanes x) { return larger(larger(x[0], x[1]), larger(x[2], x[3])); }

/* A delayed term is a weighted sum over its lags, which rise. A plain delay has one. */
static inline Int first_lag(const Run *run, Int term) { return (Int)run->firsts[term]; }

/* Whether the right-hand side is taken one line of nodes at a time, which stays in the cache. */
static inline int by_lines(const Run *run) {
    return PLANAR && !INTEGRALS && run->axes[0].roots && run->copies == 1 && run->nodes > CACHED;
}

/* Hand out the next part of a block of memory. With no block, only count. */
static void *take(char *block, Int *used, Int bytes) {
    *used += (bytes + 63) / 64 * 64;
    return block ? block + *used - (bytes + 63) / 64 * 64 : NULL;
}

/* Divide a zeroed block, aligned to 64 bytes, into the workspace. Returns the size needed. */
Int lay_out(const Run *run, char *block) {
    Int used = 0, size = run->modes * FIELDS, width = run->copies * size;
    Int row = width * sizeof(lanes), grid = run->nodes * sizeof(lanes);
    static Work unread; /* too large for the stack if there are many fields */
    Work *first = take(block, &used, sizeof(Work)), *w = block ? first : &unread;
    w->size = size, w->width = width;
    w->stages = take(block, &used, row);
    w->next = take(block, &used, row);
    w->rate = take(block, &used, row);
    w->slope = take(block, &used, row);
    w->past = take(block, &used, DELAYS * row);
    w->settled = take(block, &used, DELAYS * row);
    w->reading = take(block, &used, row);
    w->cursor = take(block, &used, first_lag(run, DELAYS) * sizeof(Int));
    w->slots = take(block, &used, (run->copies + 1) * SLOTS * grid);
    w->integrands = take(block, &used, (run->copies + 1) * INTEGRALS * grid);
    w->outputs = take(block, &used, (FIELDS + ENDS) * grid);
    w->column = take(block, &used, size * sizeof(lanes));
    w->shortfall = take(block, &used, FIELDS * grid);
    w->stiff = take(block, &used, size * sizeof(double));
    w->blocks = take(block, &used, (STAGES + 3) * sizeof(Block));
    w->spare = take(block, &used, 2 * grid);
    Int rows = PLANAR * run->axes[0].modes * sizeof(lanes);
    w->table = take(block, &used, rows * run->axes[1].modes);
    Int half = rows * (run->axes[1].nodes + PADDING);
    w->halfway = take(block, &used, half);
    w->halves = take(block, &used, by_lines(run) * (IMAGES + FIELDS) * half);
    w->addend = take(block, &used, PLANAR * grid);
    w->tolerance = take(block, &used, run->copies * FIELDS * sizeof(double));
    w->metric = take(block, &used, run->copies * FIELDS * sizeof(double));
    w->residuals = take(block, &used, (DEPTH + 1) * row);
    w->corrections = take(block, &used, (DEPTH + 1) * row);
    Int weights = size * (DENSE ? size : FIELDS * STAGES) * sizeof(lanes);
    w->kept = DENSE ? larger(2, smaller(TABLES, TABLE_BYTES / weights)) : TABLES;
    FOR(k, w->kept) {
        w->tables[k].linear = take(block, &used, size * FIELDS * sizeof(double));
        w->tables[k].weights = take(block, &used, weights);
        w->tables[k].places = take(block, &used, size * sizeof(Int));
    }
    return used;
}
