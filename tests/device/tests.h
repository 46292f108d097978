/* The device tier, tested through the C ABI on a mock.
 *
 *   mock.c         the device
 *   application.c  an adjoint code that runs on it
 *   job.c          one handle's life, and what must hold of every one
 *   strictness.c   shows that each of the mock's checks can fail
 *   features.c     each feature on each set of tiers, and the refusals
 *   failures.c     fails each call of each device function in turn
 *   loop.c         the loop that lists its arrays
 *   random.c       seeded combinations */
#ifndef TESTS_H
#define TESTS_H

#include "application.h"

/* These lie in a temporary folder, which is the working directory. */
#define SCRATCH_DIR "."
#define RUN_DIR "run"

#define RUN_KEY "shot 0"

/* Ends the program with a message, and the job in progress, unless the condition holds. */
#define REQUIRE(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define REQUIRE_EQUAL(a, b) require_equal(__FILE__, __LINE__, #a " == " #b, a, b)
#define REQUIRE_OK(call) REQUIRE((call) == REVOLVER_OK)

typedef enum { TIERS_DEVICE, TIERS_DEVICE_RAM, TIERS_DEVICE_DISK, TIERS_ALL, TIERS_COUNT } Tiers;
typedef enum { CODEC_NONE, CODEC_LZ4, CODEC_CUSTOM, CODEC_TOLERANCE, CODEC_COUNT } Codec;

typedef struct {
  Problem problem;
  bool is_on_host;
  MockSettings mock;
  uint64_t device_bytes;
  uint64_t ram_bytes;
  bool has_disk;
  double bus_cost;
  double disk_cost;
  Codec codec;
  bool uses_next;
  bool verifies;
  uint64_t progress_every;
  bool has_run_dir;
  /* As in Application. */
  uint64_t suspending_call;
} Job;

/* A job's device, application and config. They point to each other, so it must not move. */
typedef struct {
  Job job;
  Mock *mock;
  revolver_device table;
  Application app;
  revolver_config config;
  revolver_t *handle;
} Session;

/* main.c */
void fail(const char *file, int line, const char *condition) __attribute__((noreturn));
void require_equal(const char *file, int line, const char *condition, uint64_t a, uint64_t b);

/* job.c */
/* A small job whose costs make each of the tiers worth using. */
Job standard_job(Tiers tiers, int32_t contract);
void print_current_job(void);
void session_open(Session *session, Job job);
revolver_status session_new_handle(Session *session);
/* Runs both sweeps. If they succeed, their result must be the right one. */
revolver_status session_run_shot(Session *session, int shot);
revolver_stats session_stats(Session *session);
/* Frees the handle. The mock must have seen no breach and no leak. */
MockCounts session_close(Session *session);
/* Runs the shots on one handle, checks the counts of each, and returns those of the last. */
revolver_stats run_job(Job job, int shots);
/* Runs until the suspension, if the job gets that far, and returns whether it did. */
bool run_until_suspended(Job job);
/* The device_bytes that a refusal of the job's names, or the job's own if that is accepted. */
uint64_t workable_device_bytes(Job job);

void test_strictness(void);
void test_features(void);
void test_failures(void);
void test_loop(void);
void test_random_combinations(uint64_t first_seed, uint64_t count);

#endif
