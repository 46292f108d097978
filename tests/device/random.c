/* Seeded combinations of problems, budgets and features. Some are suspended, and resumed under other settings. */
#include "tests.h"
#include <inttypes.h>
#include <stdio.h>

static uint64_t generator;

/* A number from `least` to `most`, both included. */
static uint64_t draw(uint64_t least, uint64_t most) {
  generator = mix(generator, 0);
  return least + generator % (most - least + 1);
}

static bool one_in(uint64_t count) {
  return draw(1, count) == 1;
}

static Problem draw_problem(void) {
  Problem problem = {.record_every = 1};
  problem.steps = draw(1, one_in(4) ? 8 : 90);
  problem.has_unknown_length = one_in(4);
  problem.more_sweeps = one_in(5) ? draw(1, 2) : 0;
  problem.contract = one_in(3) ? REVOLVER_NEEDS_RECORDS : draw(0, 2);
  problem.state_bytes = one_in(3) ? 4096 : draw(8, one_in(2) ? 100 : 9000);
  problem.record_values = draw(1, one_in(4) ? 3000 : problem.state_bytes / sizeof(float));
  if (problem.contract == REVOLVER_NEEDS_RECORDS && one_in(3)) {
    problem.record_every = draw(2, 5);
  }
  if (problem.contract == REVOLVER_NEEDS_RECORDS && one_in(3)) {
    problem.record_offset = draw(1, one_in(2) ? problem.record_every : problem.steps + 2);
  }
  return problem;
}

/* Rounding decides the result, so all the jobs of a shot have it or none does. */
static Job draw_job(Problem problem, bool rounds) {
  static const double COSTS[] = {0.1, 0.5, 2, 10};
  uint64_t record_bytes = problem.contract == REVOLVER_NEEDS_RECORDS ? problem.record_values * sizeof(float) : 0;
  uint64_t item = problem.state_bytes > record_bytes ? problem.state_bytes : record_bytes;
  Job job = {.problem = problem};
  job.mock.order = draw(0, ORDER_COUNT - 1);
  job.mock.uses_default_queue = one_in(3);
  job.codec = one_in(3) ? draw(CODEC_LZ4, CODEC_CUSTOM) : CODEC_NONE;
  if (rounds) {
    job.codec = CODEC_TOLERANCE;
  }
  if (one_in(2) || rounds) {
    job.ram_bytes = job.codec == CODEC_NONE ? draw(4 * item, 20 * item) : draw(10 * item, 30 * item) + 4096;
  }
  job.has_disk = one_in(2);
  job.bus_cost = COSTS[draw(0, 3)];
  job.disk_cost = COSTS[draw(0, 3)];
  job.uses_next = one_in(2);
  job.verifies = one_in(5);
  job.device_bytes = draw(1, one_in(5) ? 40 * item : 8 * item);
  return job;
}

void test_random_combinations(uint64_t first_seed, uint64_t count) {
  int spilled = 0;
  int reached_disk = 0;
  int resumed = 0;
  for (uint64_t seed = first_seed; seed < first_seed + count; seed++) {
    generator = seed;
    Problem problem = draw_problem();
    bool rounds = problem.contract == REVOLVER_NEEDS_RECORDS && one_in(4);
    int suspensions = one_in(5) ? draw(1, 2) : 0;
    for (int left = suspensions; left >= 0; left--) {
      Job job = draw_job(problem, rounds);
      job.mock.seed = seed;
      job.has_run_dir = suspensions > 0;
      job.device_bytes = workable_device_bytes(job);
      job.is_on_host = suspensions > 0 && one_in(5);
      if (left > 0) {
        job.suspending_call = draw(1, problem.steps);
        resumed += run_until_suspended(job);
        continue;
      }
      revolver_stats stats = run_job(job, one_in(4) ? 2 : 1);
      spilled += stats.bytes_to_host > 0;
      reached_disk += stats.disk_bytes_read > 0;
    }
  }
  REQUIRE(count < 100 || (spilled > 0 && reached_disk > 0 && resumed > 0));
  printf("%" PRIu64 " combinations: %d spilled, %d read the disk, %d resumes\n", count, spilled, reached_disk, resumed);
}
