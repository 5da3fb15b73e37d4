// The vehicle's copy of its orders, from which a new session is restored.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <utility>

#include "spanwise/v1/planner.pb.h"

namespace spanwise {

// The server's answers to states are the truth. But the answer to a state that was sent before one
// of the vehicle's own commands may arrive after it, and must not undo it here.
class KnownOrders {
 public:
  using Edit = std::function<void(v1::Orders&)>;

  const v1::Orders& get() const { return orders_; }

  void OnCommand(Edit edit) {
    edit(orders_);
    if (answered_ < sent_) edits_.emplace_back(sent_, std::move(edit));
  }

  void OnStateSent() { ++sent_; }

  void OnStateAnswered(const v1::StreamStateResponse& response) {
    ++answered_;
    while (!edits_.empty() && edits_.front().first < answered_) edits_.pop_front();
    if (!response.has_orders()) return;
    orders_ = response.orders();
    for (const auto& edit : edits_) edit.second(orders_);
  }

  void OnNewConnection() {
    answered_ = sent_;
    edits_.clear();
  }

 private:
  v1::Orders orders_;
  std::uint64_t sent_ = 0;
  std::uint64_t answered_ = 0;
  std::deque<std::pair<std::uint64_t, Edit>> edits_;  // Each with the states sent before it.
};

}  // namespace spanwise
