#pragma once

#include "profile/profile.h"

namespace turbo86::profile {

/// Tables of the first `rows` of each kind, with functions ranked by `measure`.
std::string text_report(const Profile& profile, std::size_t rows, u64 Cost::*measure);

std::string json_report(const Profile& profile);
/// An HTML page that needs no other file.
std::string html_report(const Profile& profile);

/// The format of KCachegrind and callgrind_annotate.
std::string callgrind_report(const Profile& profile);
/// A line for each chain of calls, for flame-graph tools.
std::string folded_report(const Profile& profile);
/// What Linux perf looks for in /tmp/perf-PID.map.
std::string perf_map_report(const Profile& profile);

}  // namespace turbo86::profile
