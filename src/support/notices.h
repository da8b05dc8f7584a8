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

private:
    Sink sink_;
    std::vector<std::string> said_;
};

}  // namespace turbo86
