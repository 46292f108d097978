/* Any numbers in a config get a prediction within the budget, or a refusal with a message. */
#include <math.h>
#include <revolver.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_FIELDS = 3, MAX_REPLAYED_STEPS = 600, FIRST_REFUSED_STEPS = 100000001 };

typedef struct {
  const uint8_t *bytes;
  size_t length;
} Input;

/* Past the end of the input, all is zero, which is the default of each setting. */
static uint64_t take(Input *input, size_t bytes) {
  uint64_t value = 0;
  for (size_t nth = 0; nth < bytes && input->length > 0; nth++) {
    value = value << 8 | *input->bytes++;
    input->length--;
  }
  return value;
}

/* Most first bytes stand for themselves. The others announce a larger number, or a negative one. */
static uint64_t integer(Input *input) {
  uint64_t first = take(input, 1);
  switch (first) {
  case 255:
    return take(input, 8);
  case 254:
    return take(input, 2);
  case 253:
    return UINT64_C(1) << take(input, 1) % 64;
  case 252:
    return UINT64_MAX - take(input, 1);
  default:
    return first;
  }
}

/* One of `count` valid values, and seldom any other. */
static int32_t choice(Input *input, int32_t count) {
  uint64_t first = take(input, 1);
  return (int32_t)(first == 255 ? integer(input) : first % count);
}

static double real(Input *input) {
  uint64_t first = take(input, 1);
  if (first < 255) {
    return first / 8.0;
  }
  uint64_t bits = take(input, 8);
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static const char *text(Input *input, const char *valid) {
  const char *options[] = {NULL, valid, "", "\xff"};
  return options[choice(input, 2) & 3];
}

static size_t fill_fields(Input *input, revolver_field *fields) {
  size_t count = take(input, 1) % (MAX_FIELDS + 1);
  for (size_t nth = 0; nth < count; nth++) {
    fields[nth].offset = integer(input);
    fields[nth].value_bytes = (int32_t)(4u * (1u + choice(input, 2)));
    fields[nth].rank = (int32_t)(1u + choice(input, 4));
    for (int axis = 0; axis < 4; axis++) {
      fields[nth].shape[axis] = integer(input);
    }
  }
  return count;
}

static int unused_codec(void *context, const void *src, size_t src_bytes, void *dst, size_t *dst_bytes) {
  (void)context;
  (void)src;
  (void)src_bytes;
  (void)dst;
  (void)dst_bytes;
  abort();
}

/* A prediction replays the run, so the lengths that it accepts are kept short. */
static int64_t steps(Input *input) {
  int64_t steps = (int64_t)integer(input);
  return steps > 0 && steps < FIRST_REFUSED_STEPS ? steps % MAX_REPLAYED_STEPS : steps;
}

static void fill_plan(Input *input, revolver_config *config) {
  config->steps = steps(input);
  config->state_bytes = integer(input);
  config->reverse_needs = choice(input, 3);
  config->record_bytes = integer(input);
  config->schedule = choice(input, 4);
  config->ram_bytes = integer(input);
  config->disk_dir = text(input, "scratch");
  config->disk_bytes = integer(input);
  config->ram_checkpoints = integer(input);
  config->disk_checkpoints = integer(input);
  config->pipeline = choice(input, 2);
  config->record_every = integer(input);
  config->record_offset = integer(input);
  config->period = integer(input);
  config->plan_state_bytes = integer(input);
  config->plan_record_bytes = integer(input);
  config->disk_write_cost = real(input);
  config->disk_read_cost = real(input);
  config->copy_cost = real(input);
  config->record_cost = real(input);
  config->reverse_cost = real(input);
  config->step_seconds = real(input);
}

static void fill_compression(Input *input, revolver_config *config) {
  static revolver_field state_fields[MAX_FIELDS];
  static revolver_field record_fields[MAX_FIELDS];
  config->compression = choice(input, 6);
  config->compression_parameter = real(input);
  config->compression_ratio = real(input);
  config->state_fields = state_fields;
  config->state_field_count = fill_fields(input, state_fields);
  config->record_fields = record_fields;
  config->record_field_count = fill_fields(input, record_fields);
  config->compress = choice(input, 2) ? NULL : unused_codec;
  config->decompress = unused_codec;
}

static void fill_the_rest(Input *input, revolver_config *config) {
  config->run_dir = text(input, "run");
  config->run_key = text(input, "shot 1");
  config->commit_every = integer(input);
  config->data_bytes = integer(input);
  config->verify = choice(input, 2);
  config->verify_data_bytes = integer(input);
  config->lockstep = choice(input, 2);
  config->disk_io = choice(input, 2);
  config->thread_cores = text(input, "0");
  config->reserved = choice(input, 1);
  /* A program that was built against an earlier header has a shorter struct. */
  config->struct_size = sizeof *config - integer(input) % sizeof *config;
}

static void require(int condition, const char *promise) {
  if (!condition) {
    fprintf(stderr, "It is not true that %s. The last error: %s\n", promise, revolver_last_error());
    abort();
  }
}

void predict_from_bytes(const uint8_t *bytes, size_t length) {
  Input input = {bytes, length};
  revolver_config config = {.ignore_environment = 1};
  fill_plan(&input, &config);
  fill_compression(&input, &config);
  fill_the_rest(&input, &config);

  revolver_prediction prediction = {.struct_size = sizeof prediction};
  revolver_status status = revolver_predict(&config, &prediction);
  if (status != REVOLVER_OK) {
    require(status == REVOLVER_ERROR_INVALID || status == REVOLVER_ERROR_UNSUPPORTED || status == REVOLVER_ERROR_BUDGET,
            "a refusal blames the settings");
    require(*revolver_last_error(), "a refusal has a message");
    return;
  }
  require(config.ram_bytes == 0 || prediction.ram_bytes <= config.ram_bytes, "the plan fits ram_bytes");
  require(isfinite(prediction.cost) && prediction.cost >= 0, "the cost is a time");
  if (config.steps != REVOLVER_STEPS_UNKNOWN) {
    require(prediction.reverse_steps == (uint64_t)config.steps, "each step is reversed once");
    require(prediction.forward_steps >= (uint64_t)config.steps, "each step is run");
  }
}
