#pragma once

#include <functional>
#include <string>
#include <vector>

namespace turbo86 {

/// What turbo86 has to tell the user during a run, such as a service that it lacks.
class Notices {
public:
    using Sink = std::function<void(const std::string&)>;

    /// Replaces the default, which is a line on standard error.
    void set_sink(Sink sink) { sink_ = std::move(sink); }

    /// Says `message` unless it has been said before.
    void once(const std::string& message);

    /// Keeps messages back while a front end covers the terminal, until release().
    void hold() { is_holding_ = true; }
    void release();

private:
    Sink sink_;
    std::vector<std::string> said_;
    std::size_t passed_on_ = 0;
    bool is_holding_ = false;
    bool can_write_ = true;  // False once standard error has failed or stalled.
};

}  // namespace turbo86
