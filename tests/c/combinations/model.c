/* The simulation, which is a chain of hashes: any wrong step, or step out of order, changes all that
 * follows. Nothing here calls the library. */
#include "combinations.h"
#include <float.h>
#include <math.h>
#include <string.h>

/* The finalizer of SplitMix64, over two inputs. */
uint64_t mix(uint64_t a, uint64_t b) {
  uint64_t z = a + 0x9e3779b97f4a7c15u * (b + 1);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
  return z ^ (z >> 31);
}

static size_t smaller(size_t a, size_t b) {
  return a < b ? a : b;
}

uint64_t read_word(const Format *format, const void *item) {
  uint64_t word = 0;
  memcpy(&word, item, smaller(format->bytes, sizeof word));
  return word;
}

bool has_record(const Problem *problem, int64_t step) {
  return step >= problem->record_offset && (step - problem->record_offset) % problem->record_every == 0;
}

void store_everything(const Problem *problem, int shot, Reference *reference) {
  reference->words[0] = mix(problem->seed, shot);
  reference->objectives[0] = 0;
  for (int64_t t = 0; t < problem->steps; t++) {
    reference->words[t + 1] = mix(reference->words[t], t);
    reference->objectives[t + 1] = mix(reference->objectives[t], reference->words[t + 1]);
  }
  const Format *read = problem->contract == REVOLVER_NEEDS_RECORDS ? &problem->record : &problem->state;
  for (int sweep = 0; sweep < problem->reverse_sweeps; sweep++) {
    uint64_t gradient = mix(reference->objectives[problem->steps], sweep);
    for (int64_t t = problem->steps - 1; t >= problem->last_reversed[sweep]; t--) {
      if (has_record(problem, t)) {
        gradient = mix(gradient, read_word(read, &reference->words[t + 1]));
      }
    }
    reference->gradients[sweep] = gradient;
  }
}

size_t state_bytes_at(const Problem *problem, int shot, int64_t step) {
  size_t least = sizeof(uint64_t);
  size_t range = problem->state.bytes - least;
  uint64_t bits = mix(~problem->seed, shot);
  int64_t burst = (int64_t)(bits % (problem->steps + 1));
  switch (problem->growth) {
  case GROWTH_NONE:
    return least + range;
  case GROWTH_BURST:
    return least + (step >= burst && step <= burst + problem->steps / 5 ? range : range / 16);
  case GROWTH_STEADY:
    return least + range * (step + 1) / (problem->steps + 1);
  default:
    return least + mix(bits, step) % (range + 1);
  }
}

/* The part of an item that is noise. */
static double noisy_share(const Problem *problem, int64_t step) {
  switch (problem->texture) {
  case TEXTURE_SMOOTH:
    return 0;
  case TEXTURE_NOISE:
    return 1;
  default:
    return (double)step / (problem->steps + 1);
  }
}

static size_t value_count(const revolver_field *field) {
  size_t count = 1;
  for (int axis = 0; axis < field->rank; axis++) {
    count *= field->shape[axis];
  }
  return count;
}

/* Fields need not be aligned, so their values are copied. */
static void set_value(const revolver_field *field, unsigned char *item, size_t index, double value) {
  unsigned char *place = item + field->offset + index * field->value_bytes;
  float single = (float)value;
  if (field->value_bytes == sizeof single) {
    memcpy(place, &single, sizeof single);
  } else {
    memcpy(place, &value, sizeof value);
  }
}

static double get_value(const revolver_field *field, const unsigned char *item, size_t index) {
  const unsigned char *place = item + field->offset + index * field->value_bytes;
  if (field->value_bytes == sizeof(float)) {
    float single;
    memcpy(&single, place, sizeof single);
    return single;
  }
  double value;
  memcpy(&value, place, sizeof value);
  return value;
}

/* From -1 to 1. */
static double signed_fraction(uint64_t bits) {
  return (double)(bits >> 11) / (UINT64_C(1) << 52) - 1;
}

/* What becomes of a value in a problem that has odd ones. The item's word picks their kind. */
static double odd_value(const revolver_field *field, uint64_t word, size_t index, double value) {
  double denormal = value * (field->value_bytes == sizeof(float) ? FLT_MIN : DBL_MIN);
  const double strays[] = {NAN, -NAN, INFINITY, -INFINITY, 0.0, -0.0, denormal};
  uint64_t stray = mix(~word, index) % 64;
  switch (mix(word, field->offset) % 5) {
  case 0:
    return 0;
  case 1:
    return denormal;
  case 2:
    return index % 50 < 25 ? NAN : value;
  case 3:
    return stray < sizeof strays / sizeof *strays ? strays[stray] : value;
  default:
    return value;
  }
}

void write_item(const Problem *problem, const Format *format, int64_t step, uint64_t word, void *dst) {
  unsigned char *item = dst;
  double share = noisy_share(problem, step);
  size_t noisy_bytes = (size_t)(share * format->bytes);
  memset(item, (int)(word % 3), format->bytes);
  for (size_t at = 0; at < noisy_bytes; at += sizeof word) {
    uint64_t noise = mix(word, at);
    memcpy(item + at, &noise, smaller(noisy_bytes - at, sizeof noise));
  }
  for (size_t nth = 0; nth < format->field_count; nth++) {
    const revolver_field *field = &format->fields[nth];
    size_t count = value_count(field);
    for (size_t index = 0; index < count; index++) {
      bool noisy = index < share * count;
      double stair = signed_fraction(word) / (1 + index / 64);
      double value = noisy ? signed_fraction(mix(word, index)) : stair;
      set_value(field, item, index, problem->has_odd_values ? odd_value(field, word, index, value) : value);
    }
  }
  memcpy(item, &word, smaller(format->bytes, sizeof word));
}

/* The largest finite magnitude. */
static double peak(const revolver_field *field, const unsigned char *item) {
  double largest = 0;
  for (size_t index = 0; index < value_count(field); index++) {
    double value = get_value(field, item, index);
    largest = isfinite(value) ? fmax(largest, fabs(value)) : largest;
  }
  return largest;
}

static bool fields_match(const revolver_field *field, const unsigned char *wanted, const unsigned char *found,
                         Tolerance tolerance) {
  double bound = tolerance.absolute + tolerance.share_of_peak * peak(field, wanted);
  for (size_t index = 0; index < value_count(field); index++) {
    size_t at = field->offset + index * field->value_bytes;
    if (memcmp(wanted + at, found + at, field->value_bytes) == 0) {
      continue;
    }
    double value = get_value(field, wanted, index);
    double error = fabs(value - get_value(field, found, index));
    bool must_stay_zero = value == 0 && tolerance.share_of_peak > 0;
    if (!isfinite(error) || error > (must_stay_zero ? 0 : bound)) {
      return false;
    }
  }
  return true;
}

Match compare_items(const Format *format, const void *expected, const void *actual, Tolerance tolerance) {
  const unsigned char *wanted = expected;
  const unsigned char *found = actual;
  if (memcmp(wanted, found, format->bytes) == 0) {
    return MATCH_EXACT;
  }
  if (tolerance.absolute == 0 && tolerance.share_of_peak == 0) {
    return MATCH_NONE;
  }
  size_t at = 0;
  for (size_t nth = 0; nth < format->field_count; nth++) {
    const revolver_field *field = &format->fields[nth];
    if (memcmp(wanted + at, found + at, field->offset - at) != 0 || !fields_match(field, wanted, found, tolerance)) {
      return MATCH_NONE;
    }
    at = field->offset + value_count(field) * field->value_bytes;
  }
  return memcmp(wanted + at, found + at, format->bytes - at) == 0 ? MATCH_WITHIN_TOLERANCE : MATCH_NONE;
}

uint64_t hash_item(const Format *format, const void *item) {
  uint64_t hash = 0;
  for (size_t at = 0; at < format->bytes; at += sizeof hash) {
    uint64_t word = 0;
    memcpy(&word, (const char *)item + at, smaller(format->bytes - at, sizeof word));
    hash = mix(hash, word);
  }
  return hash | 1;
}
