#pragma once

#include <map>
#include <unordered_map>

#include "dos/shell/command_context.h"

namespace turbo86::dos {

/// A batch file that is running. As in DOS, changes to the file take effect while it runs.
struct BatchTask {
    Path path;
    std::vector<std::string> parameters;  ///< The first is the name by which it was called.
    bool echoed_before = true;            ///< The state of ECHO when it was started.
    std::size_t position = 0;             ///< Where the next line starts in the decoded text.
    std::size_t furthest_position = 0;
    bool has_run_last_line = false;
};

/// The decoded text of a batch file, with an index of its labels. It is a cache, not state.
class BatchText {
public:
    /// Reads the file again if it may have changed.
    DosError refresh(CommandContext& context, const Path& path, bool prefers_utf8);

    std::size_t size() const { return text_.size(); }
    /// Returns the line at `position`, without leading blanks, and moves on to the next.
    std::string_view take_line(std::size_t& position) const;
    /// The position of the line after the label that GOTO's operand names.
    std::optional<std::size_t> find_label(std::string_view operand);

private:
    void index_labels();

    std::string text_;
    std::optional<FileFacts> loaded_;
    bool has_index_ = false;
    std::unordered_map<std::string, std::size_t> labels_;      // By the whole name, in capitals.
    std::unordered_map<std::string, std::size_t> cut_labels_;  // By the first eight characters.
};

/// Whether a line of a batch file is a label or a remark that begins with a colon.
bool is_label_line(std::string_view line);

}  // namespace turbo86::dos
