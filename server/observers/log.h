// The operator's log, on standard error.
#pragma once

#include <memory>
#include <string>

#include "server/observers/observer.h"

namespace spanwise::server {

enum class LogLevel { kError, kWarning, kInfo };

// Only errors are written until this is called.
void SetLogLevel(LogLevel level);

// Queues one line, with the time. It never waits for the output: if that stalls, lines are dropped
// and counted. Control characters are replaced.
void Log(LogLevel level, const std::string& subject, const std::string& text);

// As Log(), for what a peer can cause at any rate: at most ten lines a second in all.
void LogRefusal(const std::string& subject, const std::string& text);

// Waits, for a second at most, until the queue is written.
void FlushLog();

// Logs a session's events, its commands and what it refuses.
std::unique_ptr<SessionObserver> NewLogObserver(const std::string& vehicle_id);

}  // namespace spanwise::server
