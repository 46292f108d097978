/* The loops, with their arrays on the mock. Its kernels and the library's copies must be in order. */
#include "tests.h"
#include <revolver/loop.h>
#include <string.h>
#include <sys/stat.h>

enum { STEPS = 70, NX = 5, NY = 4, NZ = 6, CELLS = NX * NY * NZ, INNER = (NX - 2) * (NY - 2) * (NZ - 2) };
enum { FIELD_BYTES = CELLS * sizeof(uint64_t) };

static void run_copy(const Buffer buffers[], int64_t unused) {
  (void)unused;
  memcpy((void *)buffers[0].address, buffers[1].address, buffers[0].bytes);
}

/* The loop copies only on the application's queue, so the mock can take each row for a kernel. */
static int copy_rows(void *mock, void *queue, void *dst, size_t dst_pitch, const void *src, size_t src_pitch,
                     size_t row_bytes, size_t rows) {
  REQUIRE(queue == mock_table(mock).queue && dst_pitch >= row_bytes && src_pitch >= row_bytes);
  for (size_t row = 0; row < rows; row++) {
    const Buffer to = {(char *)dst + row * dst_pitch, row_bytes, ACCESS_WRITE};
    const Buffer from = {(const char *)src + row * src_pitch, row_bytes, ACCESS_READ};
    mock_launch(mock, (Kernel){run_copy, 0, {to, from}});
  }
  return 0;
}

static int fail_to_copy_rows(void *mock, void *queue, void *dst, size_t dst_pitch, const void *src, size_t src_pitch,
                             size_t row_bytes, size_t rows) {
  copy_rows(mock, queue, dst, dst_pitch, src, src_pitch, row_bytes, rows / 2);
  return MOCK_ERROR_CODE;
}

static void advance(const Buffer buffers[], int64_t source) {
  uint64_t *next = (uint64_t *)buffers[0].address;
  const uint64_t *u = buffers[1].address;
  for (int i = 0; i < CELLS; i++) {
    next[i] = mix(next[i] + i, u[(i + 1) % CELLS] + source);
  }
}

static void correlate(const Buffer buffers[], int64_t unused) {
  uint64_t *image = (uint64_t *)buffers[0].address;
  (void)unused;
  *image = mix(*image, hash_bytes(buffers[1].address, buffers[1].bytes));
}

static uint64_t expected_image(void) {
  static uint64_t records[STEPS][INNER];
  uint64_t levels[2][CELLS] = {{0}}, image = 0;
  for (int t = 0; t < STEPS; t++) {
    uint64_t *next = levels[(t + 1) % 2];
    advance((Buffer[]){{.address = next}, {.address = levels[t % 2]}}, 3 * (t + 1));
    uint64_t *record = records[t];
    for (int i = 0; i < CELLS; i++) {
      const int x = i / NZ / NY, y = i / NZ % NY, z = i % NZ;
      if (x % (NX - 1) != 0 && y % (NY - 1) != 0 && z % (NZ - 1) != 0) {
        *record++ = next[i];
      }
    }
  }
  for (int t = STEPS - 1; t >= 0; t--) {
    image = mix(image, hash_bytes(records[t], sizeof records[t]));
  }
  return image;
}

enum Style { ONE_LOOP, KEEP_AND_RECALL, STORE };

typedef struct {
  enum Style style;
  Order order;
  revolver_copy_rows_fn copy_rows;
  revolver_config config;
  bool calibrates;
  /* The turn of the loops at which they are suspended, from 1. */
  int suspending_turn;
} LoopJob;

/* The wavefields are swapped on the device, and the source is a scalar on the host. */
typedef struct {
  Mock *mock;
  revolver_loop_t *run;
  uint64_t *u, *u_old, *image;
  int source, turns_left;
} Migration;

static void count_turn(Migration *m) {
  if (--m->turns_left == 0) {
    REQUIRE_OK(revolver_loop_suspend(m->run));
  }
}

static void step(void *context, int64_t t) {
  Migration *m = context;
  uint64_t *next = m->u_old;
  (void)t;
  count_turn(m);
  m->source += 3;
  mock_launch(m->mock,
              (Kernel){advance, m->source, {{next, FIELD_BYTES, ACCESS_WRITE}, {m->u, FIELD_BYTES, ACCESS_READ}}});
  m->u_old = m->u;
  m->u = next;
}

static void undo(Migration *m) {
  const Buffer record = {m->run->recorded, INNER * sizeof *m->u, ACCESS_READ};
  count_turn(m);
  mock_launch(m->mock, (Kernel){correlate, 0, {{m->image, sizeof *m->image, ACCESS_WRITE}, record}});
}

static void one_loop(Migration *m) {
  while (REVOLVER_NEXT(m->run, revolver_on_host(REVOLVER_STATE(&m->source, 1)), REVOLVER_STATE(m->u, NX, NY, NZ),
                       REVOLVER_STATE(m->u_old, NX, NY, NZ), revolver_crop(REVOLVER_RECORD(m->u, NX, NY, NZ), 1),
                       REVOLVER_DATA(m->image, 1))) {
    if (m->run->reversing) {
      undo(m);
    } else {
      step(m, m->run->step);
    }
  }
}

static void two_loops(Migration *m, bool has_state) {
  revolver_loop_t *run = m->run;
  revolver_register(run, "u", revolver_follow(&m->u, revolver_crop(REVOLVER_RECORD(m->u, NX, NY, NZ), 1)));
  revolver_register(run, "image", REVOLVER_DATA(m->image, 1));
  if (has_state) {
    revolver_register(run, "source", revolver_on_host(REVOLVER_STATE(&m->source, 1)));
    revolver_register(run, "u", revolver_follow(&m->u, REVOLVER_STATE(m->u, NX, NY, NZ)));
    revolver_register(run, "u_old", revolver_follow(&m->u_old, REVOLVER_STATE(m->u_old, NX, NY, NZ)));
    revolver_loop_set_step(run, step, m);
  }
  for (int64_t t = revolver_loop_begin(run); t < STEPS && run->status == REVOLVER_OK; t++) {
    step(m, t);
    revolver_loop_keep(run, t);
  }
  for (int64_t t = revolver_loop_turn(run); t >= 0 && revolver_loop_recall(run, t); t--) {
    undo(m);
  }
}

static revolver_status migrate(LoopJob job) {
  static const uint64_t zeros[CELLS];
  Mock *mock = mock_new((MockSettings){.order = job.order, .seed = 1});
  revolver_device table = mock_table(mock);
  table.copy_rows = job.copy_rows;
  job.config.struct_size = sizeof job.config;
  job.config.steps = STEPS;
  job.config.device = &table;
  job.config.device_bytes = 9 * FIELD_BYTES;
  Migration m = {.mock = mock,
                 .run = revolver_loop_new(&job.config, NULL),
                 .u = mock_allocate(mock, FIELD_BYTES),
                 .u_old = mock_allocate(mock, FIELD_BYTES),
                 .image = mock_allocate(mock, sizeof *m.image),
                 .turns_left = job.suspending_turn};
  mock_write(mock, m.u, zeros, FIELD_BYTES);
  mock_write(mock, m.u_old, zeros, FIELD_BYTES);
  mock_write(mock, m.image, zeros, sizeof *m.image);

  if (job.calibrates) {
    revolver_loop_calibrate(m.run);
  }
  if (job.style == ONE_LOOP) {
    one_loop(&m);
  } else {
    two_loops(&m, job.style == KEEP_AND_RECALL);
  }
  if (m.run->status == REVOLVER_OK) {
    uint64_t result = 0;
    revolver_stats stats = {.struct_size = sizeof stats};
    mock_read(mock, &result, m.image, sizeof result);
    REQUIRE_EQUAL(result, expected_image());
    REQUIRE_OK(revolver_loop_get_stats(m.run, &stats));
    REQUIRE(stats.loads > 0 || stats.bytes_to_host > 0);
  }
  const revolver_status status = revolver_loop_free(m.run);
  mock_check_leaks(mock);
  REQUIRE(strcmp(mock_breach(mock), "") == 0);
  mock_free(mock);
  return status;
}

static void test_style(enum Style style, Order order) {
  /* A store needs room on the host for what the device does not hold. */
  const uint64_t ram = style == STORE ? STEPS : 3;
  const revolver_config configs[] = {
      {.ram_checkpoints = style == STORE ? ram : 0},
      {.ram_checkpoints = 3, .disk_dir = SCRATCH_DIR, .bus_cost = 0.1},
      {.ram_checkpoints = ram, .verify = 1},
      {.ram_checkpoints = ram, .compression = REVOLVER_COMPRESSION_LZ4, .bus_cost = 0.1}};
  LoopJob job = {.style = style, .order = order, .copy_rows = copy_rows};
  for (size_t i = 0; i < sizeof configs / sizeof *configs; i++) {
    job.config = configs[i];
    REQUIRE_OK(migrate(job));
  }
  job.config = (revolver_config){.ram_checkpoints = configs[0].ram_checkpoints, .run_dir = "loop", .commit_every = 7};
  job.suspending_turn = STEPS + 10;
  REQUIRE(migrate(job) == REVOLVER_SUSPENDED);
  job.suspending_turn = 0;
  REQUIRE_OK(migrate(job));
}

void test_loop(void) {
  REQUIRE(mkdir("loop", 0700) == 0);
  for (Order order = 0; order < ORDER_COUNT; order++) {
    for (enum Style style = ONE_LOOP; style <= STORE; style++) {
      test_style(style, order);
    }
  }
  REQUIRE_OK(migrate((LoopJob){.copy_rows = copy_rows, .calibrates = true}));
  REQUIRE_OK(migrate((LoopJob){.style = KEEP_AND_RECALL, .copy_rows = copy_rows, .calibrates = true}));
  REQUIRE(migrate((LoopJob){.style = STORE, .copy_rows = copy_rows}) == REVOLVER_ERROR_BUDGET);
  REQUIRE(migrate((LoopJob){.copy_rows = NULL}) == REVOLVER_ERROR_UNSUPPORTED);
  REQUIRE(strstr(revolver_last_error(), "copy_rows"));
  REQUIRE(migrate((LoopJob){.copy_rows = fail_to_copy_rows}) == REVOLVER_ERROR_CALLBACK);
  REQUIRE(revolver_last_callback_code() == MOCK_ERROR_CODE);
}
