#pragma once

#include "dos/shell/shell.h"

namespace turbo86::dos {

/// A batch file that is running. As in DOS, changes to the file take effect while it runs.
class Batch final : public Task {
public:
    /// The first parameter is the name by which it was called.
    Batch(Path path, std::vector<std::string> parameters, bool echoed_before)
        : path_(std::move(path)),
          parameters_(std::move(parameters)),
          echoed_before_(echoed_before) {}

    Step advance(Shell& shell) override;
    void clean_up(Shell& shell) override;
    bool survives_chaining() const override { return false; }

    void shift();
    /// False if there is no such label.
    bool go_to(std::string_view label);
    bool echoed_before() const { return echoed_before_; }

private:
    DosError reload(Kernel& kernel);
    std::string_view take_line(std::size_t& position) const;

    Path path_;
    std::vector<std::string> parameters_;
    bool echoed_before_;
    std::string text_;
    std::optional<FileFacts> loaded_;
    std::size_t position_ = 0;
};

}  // namespace turbo86::dos
