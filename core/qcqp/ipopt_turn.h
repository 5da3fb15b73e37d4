// Shares Ipopt between threads, an iteration at a time.
#pragma once

#include <cstdint>

namespace spanwise::qcqp {

// The right to call Ipopt, which one thread of the process has at a time.
//
// Two threads cannot be inside it at once. MUMPS, its linear solver, keeps the buffers and the load
// tables of a factorisation in Fortran module variables, and Ipopt 3.11 counts its MUMPS instances
// in a plain static. But all that a solve keeps from one iteration to the next is its own, so
// solves can take turns, with the same results as if each ran alone.
//
// Turns go by self-clocked fair queueing: every waiting solve gets an equal share of the work, so a
// small problem runs many iterations for each of a large one, and neither starves.
class IpoptTurn {
 public:
  // Waits for the turn. `size` is positive, and in proportion to the work of one iteration.
  explicit IpoptTurn(std::int64_t size);
  ~IpoptTurn();
  IpoptTurn(const IpoptTurn&) = delete;
  IpoptTurn& operator=(const IpoptTurn&) = delete;

  // Call between iterations. Lets the solves that are due go first.
  void Yield();

  // How many threads wait for the turn.
  static int waiting();

 private:
  std::int64_t size_;
};

}  // namespace spanwise::qcqp
