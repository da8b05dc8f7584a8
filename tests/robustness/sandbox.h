#pragma once

#include <map>
#include <optional>
#include <string>

#include "machine/settings.h"
#include "support/memory_file.h"
#include "tests/support/temp_folder.h"

namespace turbo86::robustness {

/// Drives for a guest, and watched folders all round them. While it lives, the current folder and
/// TMPDIR are among those, so that a path which goes astray ends up where it is seen.
///
///     out/OUTSIDE            what no guest may read or change
///     out/side/OUTSIDE
///     out/side/c/            C:, with files, and links that lead out
///     out/side/d/            D:, read-only
///     out/side/turbo86-*/    Z:
class Sandbox {
public:
    Sandbox();
    Sandbox(const Sandbox&) = delete;
    Sandbox& operator=(const Sandbox&) = delete;
    ~Sandbox();

    /// Returns the settings of a small, deterministic, interpreted machine with these drives and
    /// `input` on standard input.
    Settings settings(std::string_view input = "");
    /// Puts a file on C:, before a run. It stays until a guest changes something there.
    void put_on_drive(const std::string& name, std::string_view contents);
    /// The path of a file that is on no drive, and holds `contents` until the next call.
    std::string host_file(std::string_view contents);

    /// Throws if anything has been touched beyond the drives. Puts C: back as it was.
    void check_and_reset();

private:
    enum class WatchedFolder : u8 { Outside, Drive };

    void fill_drive();
    void watch(const std::string& folder, u32 events, WatchedFolder place);
    /// Reads the pending inotify events. Returns whether C: has changed.
    bool take_events();

    test::TempFolder root_;
    std::string first_folder_;
    std::optional<std::string> first_tmpdir_;
    HostDescriptor watcher_;
    std::map<int, WatchedFolder> places_;
    MemoryFile file_;
    MemoryFile input_;
    HostDescriptor nowhere_;
};

}  // namespace turbo86::robustness
