#pragma once

#include "dos/shell/file_patterns.h"

namespace turbo86::dos {

struct DirOptions {
    u8 required_attributes = 0;
    u8 excluded_attributes = file_attribute::kHidden | file_attribute::kSystem;
    std::string order;  ///< The letters of /O.
    bool is_bare = false;
    bool is_lower_case = false;
    bool is_recursive = false;
    bool is_wide = false;
};

/// A DIR in progress, which lists one folder at each step.
struct DirTask {
    FilePattern pattern;
    DirOptions options;
    FolderWalk walk;
    u64 file_count = 0;
    u64 byte_count = 0;
};

std::optional<DirTask> start_dir(CommandContext& context, std::string_view rest);
Progress advance(DirTask& task, CommandContext& context);

void run_vol(CommandContext& context, std::string_view rest);

}  // namespace turbo86::dos
