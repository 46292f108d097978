/* The loop that lists its arrays, with those on the mock. Its kernels and the library's copies must be in order. */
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

typedef struct {
  Order order;
  revolver_copy_rows_fn copy_rows;
  revolver_config config;
  bool calibrates;
  /* The turn of the loop at which it is suspended, from 1. */
  int suspending_turn;
} LoopJob;

/* The wavefields are swapped on the device, and the source is a scalar on the host. */
static revolver_status migrate(LoopJob job) {
  static const uint64_t zeros[CELLS];
  Mock *mock = mock_new((MockSettings){.order = job.order, .seed = 1});
  revolver_device table = mock_table(mock);
  table.copy_rows = job.copy_rows;
  job.config.struct_size = sizeof job.config;
  job.config.steps = STEPS;
  job.config.device = &table;
  job.config.device_bytes = 9 * FIELD_BYTES;
  uint64_t *u = mock_allocate(mock, FIELD_BYTES);
  uint64_t *u_old = mock_allocate(mock, FIELD_BYTES);
  uint64_t *image = mock_allocate(mock, sizeof *image);
  mock_write(mock, u, zeros, FIELD_BYTES);
  mock_write(mock, u_old, zeros, FIELD_BYTES);
  mock_write(mock, image, zeros, sizeof *image);
  int source = 0, turn = 0;

  revolver_loop_t *run = revolver_loop_new(&job.config, NULL);
  if (job.calibrates) {
    revolver_loop_calibrate(run);
  }
  while (REVOLVER_NEXT(run, revolver_on_host(REVOLVER_STATE(&source, 1)), REVOLVER_STATE(u, NX, NY, NZ),
                       REVOLVER_STATE(u_old, NX, NY, NZ), revolver_crop(REVOLVER_RECORD(u, NX, NY, NZ), 1),
                       REVOLVER_DATA(image, 1))) {
    if (++turn == job.suspending_turn) {
      REQUIRE_OK(revolver_loop_suspend(run));
    }
    if (run->reversing) {
      const Buffer record = {run->recorded, INNER * sizeof *u, ACCESS_READ};
      mock_launch(mock, (Kernel){correlate, 0, {{image, sizeof *image, ACCESS_WRITE}, record}});
      continue;
    }
    source += 3;
    uint64_t *next = u_old;
    mock_launch(mock, (Kernel){advance, source, {{next, FIELD_BYTES, ACCESS_WRITE}, {u, FIELD_BYTES, ACCESS_READ}}});
    u_old = u;
    u = next;
  }
  if (run->status == REVOLVER_OK) {
    uint64_t result = 0;
    revolver_stats stats = {.struct_size = sizeof stats};
    mock_read(mock, &result, image, sizeof result);
    REQUIRE_EQUAL(result, expected_image());
    REQUIRE_OK(revolver_loop_get_stats(run, &stats));
    REQUIRE(stats.loads > 0 || stats.bytes_to_host > 0);
  }
  const revolver_status status = revolver_loop_free(run);
  mock_check_leaks(mock);
  REQUIRE(strcmp(mock_breach(mock), "") == 0);
  mock_free(mock);
  return status;
}

void test_loop(void) {
  const revolver_config spilling = {.ram_checkpoints = 3, .disk_dir = SCRATCH_DIR, .bus_cost = 0.1};
  const revolver_config resumable = {.run_dir = "loop", .commit_every = 7};
  const revolver_config configs[] = {
      {0}, spilling, {.verify = 1}, {.ram_checkpoints = 3, .compression = REVOLVER_COMPRESSION_LZ4, .bus_cost = 0.1}};
  REQUIRE(mkdir(resumable.run_dir, 0700) == 0);
  for (Order order = 0; order < ORDER_COUNT; order++) {
    for (size_t i = 0; i < sizeof configs / sizeof *configs; i++) {
      REQUIRE_OK(migrate((LoopJob){.order = order, .copy_rows = copy_rows, .config = configs[i]}));
    }
    LoopJob job = {.order = order, .copy_rows = copy_rows, .config = resumable, .suspending_turn = STEPS + 10};
    REQUIRE(migrate(job) == REVOLVER_SUSPENDED);
    job.suspending_turn = 0;
    REQUIRE_OK(migrate(job));
  }
  REQUIRE_OK(migrate((LoopJob){.copy_rows = copy_rows, .calibrates = true}));
  REQUIRE(migrate((LoopJob){.copy_rows = NULL}) == REVOLVER_ERROR_UNSUPPORTED);
  REQUIRE(strstr(revolver_last_error(), "copy_rows"));
  REQUIRE(migrate((LoopJob){.copy_rows = fail_to_copy_rows}) == REVOLVER_ERROR_CALLBACK);
  REQUIRE(revolver_last_callback_code() == MOCK_ERROR_CODE);
}
