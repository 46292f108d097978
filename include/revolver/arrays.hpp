// The arrays that a revolver::Loop lists, in C++17. Include revolver/loop.hpp. SPDX-License-Identifier: MIT OR
// Apache-2.0
#ifndef REVOLVER_ARRAYS_HPP
#define REVOLVER_ARRAYS_HPP

#include "../revolver.hpp"

#include <complex>
#include <initializer_list>
#include <iterator>
#include <string>
#include <type_traits>
#include <utility>

namespace revolver {

namespace detail {

template <class T> constexpr int32_t pointer_depth = 0;
template <class T> constexpr int32_t pointer_depth<T *> = 1 + pointer_depth<std::remove_cv_t<T>>;

} // namespace detail

// An entry of a loop's list, as state(), record() and data() make it.
class Array {
public:
  // A container that owns its values, and how to ask it where they are now, and how many.
  struct Owner {
    void *container;
    std::pair<void *, size_t> (*values)(void *container);
    // The array has one axis, of the container's size.
    bool gives_length;
  };

  explicit Array(const revolver_array &array, Owner owner = {}) : array_(array), owner_(owner) {}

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
  // stored. The variable that holds the count belongs in the state too. If the array is added by name, add it again in
  // each step.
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

  // For an array that is added by name, and whose pointer is swapped or allocated anew: the library reads that variable
  // at each use, so it must outlive the shot. A std::vector is followed without this.
  template <class T> Array follow(T *&pointer) const {
    Array followed = *this;
    followed.array_.variable = &pointer;
    return followed;
  }

  // For an array that is added by name, and is never swapped, freed or allocated anew. The library then does not watch
  // it.
  Array fixed() const {
    Array marked = *this;
    marked.array_.variable = array_.values;
    return marked;
  }

  // For an array whose rows are reached through pointers, as those of `float **u` are. It is listed by u[0].
  template <class T> Array rows(T *const *table) const {
    Array scattered = *this;
    scattered.array_.values = const_cast<T **>(table);
    scattered.array_.pointer_axes = detail::pointer_depth<T *>;
    return scattered;
  }

  const revolver_array &get() const noexcept {
    return array_;
  }

  const Owner &owner() const noexcept {
    return owner_;
  }

private:
  revolver_array array_;
  Owner owner_;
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

// A view, such as a span, is often gone before its values are. So only a container with an allocator is asked again.
template <class T, class = void> constexpr bool owns_values = false;
template <class T> constexpr bool owns_values<T, std::void_t<typename T::allocator_type>> = true;

template <class T> Array::Owner owner_of(T &container, bool gives_length) {
  if constexpr (owns_values<std::remove_cv_t<T>>) {
    const auto values = [](void *address) {
      auto &owner = *static_cast<std::remove_cv_t<T> *>(address);
      return std::pair<void *, size_t>(std::data(owner), std::size(owner));
    };
    return {const_cast<std::remove_cv_t<T> *>(&container), values, gives_length};
  } else {
    return {};
  }
}

template <int32_t Role, class T> Array describe(T *first, Lengths shape, Array::Owner owner = {}) {
  using Value = std::remove_cv_t<T>;
  static_assert(Role == REVOLVER_ROLE_RECORD || !std::is_const_v<T>, "a load writes this, so it cannot be const");
  static_assert(std::is_trivially_copyable_v<Value> && !std::is_pointer_v<Value> && !std::is_array_v<Value>,
                "list plain values; for an array of rows, give a pointer to its first value and its shape, and if the "
                "rows are reached through pointers, add .rows(u)");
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
  return Array(array, owner);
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
    return describe<Role>(std::data(values), shape, owner_of(values, false)).on_host();
  }
}

template <int32_t Role, class T> Array listed(T &&values) {
  static_assert(std::is_lvalue_reference_v<T>, "a temporary cannot be listed; list the variable itself");
  static_assert(!std::is_pointer_v<std::remove_reference_t<T>>, "a pointer needs a shape, as in state(u, {nx, nz})");
  if constexpr (is_container<T>) {
    return describe<Role>(std::data(values), {std::size(values)}, owner_of(values, true)).on_host();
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

} // namespace revolver

#endif
