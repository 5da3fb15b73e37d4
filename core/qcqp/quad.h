// Four doubles that are worked on at once: a point's three axes and a zero, or four constraints.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "spanwise/geometry.h"

// Every function that takes or returns a quad by value must have this, because code for AVX2 passes
// one in other registers than the rest does.
#define SPANWISE_INLINE [[gnu::always_inline]] inline

namespace spanwise::qcqp {

using TwoDoubles = double __attribute__((vector_size(16)));
using FourDoubles = double __attribute__((vector_size(32)));

// Unlike Eigen's types, this takes the instructions of the function that it is inlined into. Every
// operation rounds alike, whatever the width of the register.
template <class Register>
struct alignas(32) QuadOf {
  static constexpr int kLanes = sizeof(Register) / sizeof(double);
  static constexpr int kLast = 4 / kLanes - 1;

  SPANWISE_INLINE static QuadOf Of(double a, double b, double c, double d) {
    if constexpr (kLanes == 4) {
      return {{Register{a, b, c, d}}};
    } else {
      return {{Register{a, b}, Register{c, d}}};
    }
  }
  SPANWISE_INLINE static QuadOf Of(const Vec3& point, double last = 0) {
    return Of(point.x(), point.y(), point.z(), last);
  }
  SPANWISE_INLINE static QuadOf All(double value) { return Of(value, value, value, value); }
  template <class Other>
  SPANWISE_INLINE static QuadOf From(const QuadOf<Other>& other) {
    QuadOf copy;
    std::memcpy(copy.parts, other.parts, sizeof(copy.parts));
    return copy;
  }

  SPANWISE_INLINE double operator[](int lane) const { return parts[lane / kLanes][lane % kLanes]; }
  SPANWISE_INLINE void Set(int lane, double value) { parts[lane / kLanes][lane % kLanes] = value; }
  SPANWISE_INLINE Vec3 AsVec3() const { return {(*this)[0], (*this)[1], (*this)[2]}; }

  SPANWISE_INLINE void operator+=(const QuadOf& other) {
    parts[0] += other.parts[0];
    if constexpr (kLast > 0) parts[kLast] += other.parts[kLast];
  }
  SPANWISE_INLINE void operator-=(const QuadOf& other) {
    parts[0] -= other.parts[0];
    if constexpr (kLast > 0) parts[kLast] -= other.parts[kLast];
  }

  // With one part, both lines of each of these set it to the same value.
#define SPANWISE_BY_PART(operation)                                                    \
  SPANWISE_INLINE friend QuadOf operator operation(const QuadOf& a, const QuadOf& b) { \
    QuadOf result;                                                                     \
    result.parts[0] = a.parts[0] operation b.parts[0];                                 \
    result.parts[kLast] = a.parts[kLast] operation b.parts[kLast];                     \
    return result;                                                                     \
  }                                                                                    \
  SPANWISE_INLINE friend QuadOf operator operation(double a, const QuadOf& b) {        \
    return All(a) operation b;                                                         \
  }
  SPANWISE_BY_PART(+)
  SPANWISE_BY_PART(-)
  SPANWISE_BY_PART(*)
  SPANWISE_BY_PART(/)
#undef SPANWISE_BY_PART

  SPANWISE_INLINE friend QuadOf Max(const QuadOf& a, const QuadOf& b) {
    QuadOf result;
    result.parts[0] = a.parts[0] > b.parts[0] ? a.parts[0] : b.parts[0];
    result.parts[kLast] = a.parts[kLast] > b.parts[kLast] ? a.parts[kLast] : b.parts[kLast];
    return result;
  }

  SPANWISE_INLINE friend QuadOf operator-(const QuadOf& a) { return -0.0 - a; }

  SPANWISE_INLINE friend QuadOf Sqrt(const QuadOf& a) {
    return Of(std::sqrt(a[0]), std::sqrt(a[1]), std::sqrt(a[2]), std::sqrt(a[3]));
  }

  SPANWISE_INLINE friend double Sum(const QuadOf& a) { return (a[0] + a[2]) + (a[1] + a[3]); }

  SPANWISE_INLINE friend double Largest(const QuadOf& a) {
    return std::max(std::max(a[0], a[2]), std::max(a[1], a[3]));
  }

  Register parts[kLast + 1] = {};
};

// Every x86-64 and ARM64 processor has registers of two doubles.
using PlainQuad = QuadOf<TwoDoubles>;
using WideQuad = QuadOf<FourDoubles>;

// Lanes are counted through `a` and then `b`. GCC has Clang's name for this only from version 12.
template <int... Lane, class Register>
SPANWISE_INLINE Register Shuffle(const Register& a, const Register& b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Lane...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Lane...});
#endif
}

// Lanes 0 to 3 are those of `a`, and 4 to 7 those of `b`.
template <int A, int B, int C, int D, class Quad>
SPANWISE_INLINE Quad Pick(const Quad& a, const Quad& b) {
  if constexpr (Quad::kLanes == 4) {
    return {{Shuffle<A, B, C, D>(a.parts[0], b.parts[0])}};
  } else {
    const TwoDoubles parts[] = {a.parts[0], a.parts[1], b.parts[0], b.parts[1]};
    return {{Shuffle<A % 2, 2 + B % 2>(parts[A / 2], parts[B / 2]),
             Shuffle<C % 2, 2 + D % 2>(parts[C / 2], parts[D / 2])}};
  }
}

template <int Lane, class Quad>
SPANWISE_INLINE Quad Spread(const Quad& a) {
  return Pick<Lane, Lane, Lane, Lane>(a, a);
}

template <class Quad>
struct FourQuads {
  Quad a, b, c, d;
};

template <class Quad>
SPANWISE_INLINE FourQuads<Quad> Transpose(const Quad& a, const Quad& b, const Quad& c,
                                          const Quad& d) {
  const Quad even_ab = Pick<0, 4, 2, 6>(a, b);
  const Quad odd_ab = Pick<1, 5, 3, 7>(a, b);
  const Quad even_cd = Pick<0, 4, 2, 6>(c, d);
  const Quad odd_cd = Pick<1, 5, 3, 7>(c, d);
  return {Pick<0, 1, 4, 5>(even_ab, even_cd), Pick<0, 1, 4, 5>(odd_ab, odd_cd),
          Pick<2, 3, 6, 7>(even_ab, even_cd), Pick<2, 3, 6, 7>(odd_ab, odd_cd)};
}

}  // namespace spanwise::qcqp
