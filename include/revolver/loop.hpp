// revolver for time loops of your own, in C++17. SPDX-License-Identifier: MIT OR Apache-2.0
//
// With two loops, keep and recall take the place of writing and reading a snapshot:
//
//   revolver::Loop run(config);
//   run.add("u", revolver::record(u, {nx, nz}).crop(layer));
//   for (int t = 0; t < nt; t++) {
//     ... run step t
//     run.keep(t);
//   }
//   for (int t = nt - 1; t >= 0; t--) {
//     ... undo step t, from run.recall<float>(t)
//   }
//
// One loop can serve both sweeps instead. Its list is evaluated at each turn, so it may swap its pointers:
//
//   while (run.next(revolver::state(u), revolver::state(time), revolver::record(u, {nx, nz}))) {
//     if (run.reversing()) {
//       ... undo step run.step(), from run.recorded<float>()
//       continue;
//     }
//     ... run step run.step()
//   }
//
// Errors are thrown as revolver::Error. revolver.h documents each method, as a revolver_loop_ call.
#ifndef REVOLVER_LOOP_HPP
#define REVOLVER_LOOP_HPP

#include "../revolver.hpp"
#include "arrays.hpp"

#include <array>
#include <functional>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

namespace revolver {

// A revolver_loop_t. Make it a local variable: if the loop of next() is left before its end, by neither an exception
// nor cancel(), the destructor throws. That also empties the run folder of a finished shot, so write your results
// first.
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
    const bool is_unwinding = std::uncaught_exceptions() != exceptions_at_start_;
    if (is_unwinding) {
      // That keeps the run folder.
      revolver_loop_cancel(get());
    }
    const revolver_status status = revolver_loop_free(loop_.release());
    if (!was_reported && !is_unwinding) {
      check(status);
    }
  }

  // Registers an array for keep() and recall(). A std::vector may be swapped or assigned to, but the variable itself
  // must stay where it is. Any other array that moves is to be added again, or followed.
  void add(const std::string &name, const Array &array) {
    const int32_t role = array.get().role;
    const bool is_new = added_.count({role, name}) == 0;
    Added &added = added_[{role, name}];
    added.array = array.get();
    added.owner = array.owner();
    if (is_new && role == REVOLVER_ROLE_RECORD) {
      record_names_.push_back(name);
    }
    register_array(name, added);
  }

  // The routine with which recall() recomputes what did not fit.
  void set_step(std::function<void(int64_t step)> step) {
    step_ = std::move(step);
    check(revolver_loop_set_step(get(), nullptr, nullptr));
  }

  int64_t begin() {
    return with_steps([&] {
      return revolver_loop_begin(get());
    });
  }

  void keep(int64_t step) {
    follow_containers(true);
    context_.finish(revolver_loop_keep(get(), step));
  }

  int64_t turn() {
    return with_steps([&] {
      return revolver_loop_turn(get());
    });
  }

  // Returns the array that was first added as a record, or null if the step has none.
  template <class T = void> const T *recall(int64_t step) {
    const void *values = with_steps([&] {
      return revolver_loop_recall(get(), step);
    });
    if constexpr (std::is_void_v<T>) {
      return values;
    } else {
      return values ? recorded<T>() : nullptr;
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
    if (index < record_names_.size()) {
      return recorded<T>(record_names_[index]);
    }
    const void *values = revolver_loop_recorded(get(), index);
    check(loop_->status);
    return as<T>(values, record_types_[index]);
  }

  template <class T> const T *recorded(const std::string &name) {
    const void *values = revolver_loop_recorded_named(get(), name.c_str());
    check(loop_->status);
    const revolver_array &array = added_.at({REVOLVER_ROLE_RECORD, name}).array;
    return as<T>(values, Type(array.value_type, array.value_bytes));
  }

  void finish() {
    with_steps([&] {
      return revolver_loop_finish(get());
    });
  }
  void hand_over() {
    if (has_started_) {
      follow_containers(false);
    }
    context_.finish(revolver_loop_hand_over(get()));
  }
  void set_steps(int64_t steps) {
    check(revolver_loop_set_steps(get(), steps));
  }
  void cancel() {
    check(revolver_loop_cancel(get()));
  }
  void reset() {
    context_.take_thrown();
    has_started_ = false;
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

  struct Added {
    revolver_array array;
    Array::Owner owner;
    // The library reads a container's address from here.
    std::pair<void *, size_t> values;
  };

  template <class T> static const T *as(const void *values, Type type) {
    if (type != Type(detail::value_type<T>(), sizeof(T))) {
      throw Error(REVOLVER_ERROR_INVALID, "recorded was asked for another type than the record's array has");
    }
    return static_cast<const T *>(values);
  }

  void register_array(const std::string &name, Added &added) {
    if (added.owner.container) {
      added.values = added.owner.values(added.owner.container);
      added.array.values = added.values.first;
      added.array.variable = &added.values.first;
    }
    check(revolver_loop_register(get(), name.c_str(), &added.array));
  }

  // Asks each container where its values are now. A record is used only at the start of a shot and after a step, and
  // may well be gone at other times.
  void follow_containers(bool after_step) {
    const bool uses_records = after_step || !has_started_;
    has_started_ = true;
    for (auto &[key, added] : added_) {
      if (!added.owner.container || (key.first == REVOLVER_ROLE_RECORD && !uses_records)) {
        continue;
      }
      const auto values = added.owner.values(added.owner.container);
      if (values.second == added.values.second) {
        added.values = values;
      } else if (added.owner.gives_length) {
        added.array.shape[0] = static_cast<int64_t>(values.second);
        register_array(key.second, added);
      } else {
        cancel();
        throw Error(REVOLVER_ERROR_INVALID, "the container " + key.second + " has changed its size; add it again");
      }
    }
  }

  // Repeats a call until it wants no more steps to be run.
  template <class Call> std::invoke_result_t<Call> with_steps(Call call) {
    for (;;) {
      follow_containers(loop_->step_wanted);
      const auto result = call();
      context_.finish(loop_->status);
      if (!loop_->step_wanted) {
        return result;
      }
      try {
        step_(loop_->step);
      } catch (...) {
        revolver_loop_cancel(get());
        throw;
      }
    }
  }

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
  // Those of the latest list of next().
  std::vector<Type> record_types_;
  // By role and name.
  std::map<std::pair<int32_t, std::string>, Added> added_;
  // In the order in which they were first added.
  std::vector<std::string> record_names_;
  std::function<void(int64_t)> step_;
  bool has_started_ = false;
  int exceptions_at_start_ = std::uncaught_exceptions();
};

} // namespace revolver

#endif
