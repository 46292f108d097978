// revolver for a time loop of your own, in C++17. SPDX-License-Identifier: MIT OR Apache-2.0
//
//   revolver::Loop run(config);
//   while (run.next(revolver::state(u), revolver::state(time), revolver::record(u, {nx, nz}).crop(layer))) {
//     if (run.reversing()) {
//       ... undo step run.step(), from run.recorded<float>()
//       continue;
//     }
//     ... run step run.step()
//   }
//
// The list is evaluated at each turn, so the loop may swap its vectors and pointers. Errors are thrown as
// revolver::Error. revolver.h documents each method, as a revolver_loop_ call.
#ifndef REVOLVER_LOOP_HPP
#define REVOLVER_LOOP_HPP

#include "../revolver.hpp"

#include <array>
#include <complex>
#include <initializer_list>
#include <iterator>
#include <string>
#include <type_traits>
#include <vector>

namespace revolver {

// An entry of a loop's list, as state(), record() and data() make it.
class Array {
public:
  explicit Array(const revolver_array &array) : array_(array) {}

  // Without `before` entries at the start of one axis, and `after` at its end.
  Array crop_axis(int axis, int64_t before, int64_t after) const {
    if (axis < 0 || axis >= array_.rank || axis >= static_cast<int>(std::size(array_.shape))) {
      throw Error(REVOLVER_ERROR_INVALID, "an array is cropped along an axis that it does not have");
    }
    Array cropped = *this;
    cropped.array_.crop_before[axis] += before;
    cropped.array_.crop_after[axis] += after;
    return cropped;
  }

  // Without `margin` entries at both ends of every axis, such as an absorbing layer.
  Array crop(int64_t margin) const {
    Array cropped = *this;
    for (int axis = 0; axis < array_.rank; axis++) {
      cropped = cropped.crop_axis(axis, margin, margin);
    }
    return cropped;
  }

  // For a state whose size changes: only the first `count` entries of the first axis are in use now, and only they are
  // stored. The variable that holds the count belongs in the state too.
  Array used(int64_t count) const {
    Array part = *this;
    part.array_.size_changes = 1;
    part.array_.used = count;
    return part;
  }

  // For a run with a device, where pointers are taken to point: this array is on the host. Scalars and containers are.
  Array on_host() const {
    Array marked = *this;
    marked.array_.on_host = 1;
    return marked;
  }

  const revolver_array &get() const noexcept {
    return array_;
  }

private:
  revolver_array array_;
};

namespace detail {

// A length of any integer type, which braces would otherwise refuse to narrow.
struct Length {
  template <class T, class = std::enable_if_t<std::is_integral_v<T> || std::is_enum_v<T>>>
  Length(T length) : value(static_cast<int64_t>(length)) {}
  int64_t value;
};

using Lengths = std::initializer_list<Length>;

template <class T> constexpr int32_t value_type() {
  if (std::is_same_v<T, float> || std::is_same_v<T, double>) {
    return REVOLVER_VALUES_FLOAT;
  }
  if (std::is_same_v<T, std::complex<float>> || std::is_same_v<T, std::complex<double>>) {
    return REVOLVER_VALUES_COMPLEX;
  }
  return REVOLVER_VALUES_OTHER;
}

template <class T, class = void> constexpr bool is_container = false;
template <class T> constexpr bool is_container<T, std::void_t<decltype(std::data(std::declval<T &>()))>> = true;

template <int32_t Role, class T> Array describe(T *first, Lengths shape) {
  using Value = std::remove_cv_t<T>;
  static_assert(Role == REVOLVER_ROLE_RECORD || !std::is_const_v<T>, "a load writes this, so it cannot be const");
  static_assert(std::is_trivially_copyable_v<Value> && !std::is_pointer_v<Value> && !std::is_array_v<Value>,
                "list plain values; for an array of rows, give a pointer to its first value, and its shape");
  revolver_array array{};
  array.struct_size = sizeof array;
  array.role = Role;
  array.value_type = value_type<Value>();
  array.values = const_cast<Value *>(first);
  array.value_bytes = sizeof(Value);
  array.rank = static_cast<int32_t>(shape.size());
  for (size_t axis = 0; axis < shape.size() && axis < std::size(array.shape); axis++) {
    array.shape[axis] = shape.begin()[axis].value;
  }
  return Array(array);
}

template <int32_t Role, class T> Array listed(T &&values, Lengths shape) {
  if constexpr (std::is_pointer_v<std::remove_reference_t<T>>) {
    return describe<Role>(values, shape);
  } else {
    static_assert(std::is_lvalue_reference_v<T>, "a temporary cannot be listed; list the variable itself");
    double count = 1;
    for (Length length : shape) {
      count *= static_cast<double>(length.value);
    }
    if (count != static_cast<double>(std::size(values))) {
      throw Error(REVOLVER_ERROR_INVALID, "a listed container has " + std::to_string(std::size(values)) +
                                              " values, which is not what its shape makes");
    }
    return describe<Role>(std::data(values), shape).on_host();
  }
}

template <int32_t Role, class T> Array listed(T &&values) {
  static_assert(std::is_lvalue_reference_v<T>, "a temporary cannot be listed; list the variable itself");
  static_assert(!std::is_pointer_v<std::remove_reference_t<T>>, "a pointer needs a shape, as in state(u, {nx, nz})");
  if constexpr (is_container<T>) {
    return describe<Role>(std::data(values), {std::size(values)}).on_host();
  } else {
    return describe<Role>(&values, {}).on_host();
  }
}

} // namespace detail

// Each takes a scalar or a contiguous container; or a container or a pointer with its shape, whose last length varies
// fastest. revolver.h says what belongs in each, at REVOLVER_ROLE_.
template <class T> Array state(T &&values) {
  return detail::listed<REVOLVER_ROLE_STATE>(std::forward<T>(values));
}
template <class T> Array state(T &&values, detail::Lengths shape) {
  return detail::listed<REVOLVER_ROLE_STATE>(std::forward<T>(values), shape);
}
template <class T> Array record(T &&values) {
  return detail::listed<REVOLVER_ROLE_RECORD>(std::forward<T>(values));
}
template <class T> Array record(T &&values, detail::Lengths shape) {
  return detail::listed<REVOLVER_ROLE_RECORD>(std::forward<T>(values), shape);
}
template <class T> Array data(T &&values) {
  return detail::listed<REVOLVER_ROLE_DATA>(std::forward<T>(values));
}
template <class T> Array data(T &&values, detail::Lengths shape) {
  return detail::listed<REVOLVER_ROLE_DATA>(std::forward<T>(values), shape);
}

// A revolver_loop_t. Make it a local variable: if the loop is left before its end, by neither an exception nor
// cancel(), the destructor throws. That also empties the run folder of a finished shot, so write your results first.
class Loop {
public:
  // It sets the config's struct_size and context. Of the callbacks, give only those that neither copy nor step.
  explicit Loop(revolver_config config, Callbacks callbacks = {}) : context_(std::move(callbacks)) {
    config = context_.attached(config);
    loop_.reset(revolver_loop_new(&config, nullptr));
    check(loop_->status);
  }

  Loop(const Loop &) = delete;
  Loop &operator=(const Loop &) = delete;

  ~Loop() noexcept(false) {
    const bool was_reported = loop_->status != REVOLVER_OK;
    const revolver_status status = revolver_loop_free(loop_.release());
    if (!was_reported && std::uncaught_exceptions() == exceptions_at_start_) {
      check(status);
    }
  }

  template <class... Arrays> bool next(const Arrays &...arrays) {
    const std::array<revolver_array, sizeof...(arrays)> list{arrays.get()...};
    return take_turn(list.data(), list.size());
  }

  // For a list whose length is not known when it is compiled.
  bool next(const std::vector<Array> &arrays) {
    std::vector<revolver_array> list;
    for (const Array &array : arrays) {
      list.push_back(array.get());
    }
    return take_turn(list.data(), list.size());
  }

  int64_t step() const noexcept {
    return loop_->step;
  }
  bool reversing() const noexcept {
    return loop_->reversing;
  }
  bool first_pass() const noexcept {
    return loop_->first_pass;
  }
  bool turning() const noexcept {
    return loop_->turning;
  }
  bool taping() const noexcept {
    return loop_->taping;
  }
  bool has_record() const noexcept {
    return loop_->recorded != nullptr;
  }

  template <class T> const T *recorded(size_t index = 0) {
    const void *values = revolver_loop_recorded(get(), index);
    check(loop_->status);
    if (record_types_[index] != Type(detail::value_type<T>(), sizeof(T))) {
      throw Error(REVOLVER_ERROR_INVALID, "recorded was asked for another type than the record's array has");
    }
    return static_cast<const T *>(values);
  }

  void finish() {
    check(revolver_loop_finish(get()));
  }
  void cancel() {
    check(revolver_loop_cancel(get()));
  }
  void reset() {
    context_.take_thrown();
    check(revolver_loop_reset(get()));
  }
  void calibrate() {
    check(revolver_loop_calibrate(get()));
  }
  void set_run_key(const std::string &key) {
    check(revolver_loop_set_run_key(get(), key.c_str()));
  }
  void resume_from(uint64_t point) {
    check(revolver_loop_resume_from(get(), point));
  }

  revolver_stats stats() const {
    revolver_stats stats{};
    stats.struct_size = sizeof stats;
    check(revolver_loop_get_stats(get(), &stats));
    return stats;
  }

  // For the other C calls, such as revolver_loop_suspend in a signal handler.
  revolver_loop_t *get() const noexcept {
    return loop_.get();
  }

private:
  // A REVOLVER_VALUES_ value, and the size of one value.
  using Type = std::pair<int32_t, size_t>;

  bool take_turn(const revolver_array *arrays, size_t count) {
    record_types_.clear();
    for (size_t nth = 0; nth < count; nth++) {
      if (arrays[nth].role == REVOLVER_ROLE_RECORD) {
        record_types_.emplace_back(arrays[nth].value_type, arrays[nth].value_bytes);
      }
    }
    const bool has_step = revolver_loop_next(get(), arrays, count);
    if (!has_step) {
      context_.finish(loop_->status);
    }
    return has_step;
  }

  detail::Context context_;
  std::unique_ptr<revolver_loop_t, decltype(&revolver_loop_free)> loop_{nullptr, revolver_loop_free};
  std::vector<Type> record_types_;
  int exceptions_at_start_ = std::uncaught_exceptions();
};

} // namespace revolver

#endif
