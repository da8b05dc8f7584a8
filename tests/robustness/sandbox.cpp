#include "tests/robustness/sandbox.h"

#include <fcntl.h>
#include <sys/inotify.h>

#include <cstdlib>
#include <filesystem>

#include "tests/robustness/target.h"

namespace turbo86::robustness {
namespace {

namespace fs = std::filesystem;

constexpr u32 kChanges = IN_CREATE | IN_DELETE | IN_MOVE | IN_MODIFY | IN_ATTRIB;

}  // namespace

Sandbox::Sandbox()
    : first_folder_(fs::current_path()),
      watcher_(inotify_init1(IN_NONBLOCK | IN_CLOEXEC)),
      nowhere_(open("/dev/null", O_WRONLY | O_CLOEXEC)) {
    if (const char* const tmpdir = std::getenv("TMPDIR")) first_tmpdir_ = tmpdir;
    for (const char* name : {"out/OUTSIDE", "out/side/OUTSIDE", "out/side/d/F"}) {
        root_.write(name, "untouched");
    }
    fill_drive();
    for (const char* folder : {"", "out", "out/side"}) {
        watch(folder, kChanges | IN_ACCESS, WatchedFolder::Outside);
    }
    watch("out/side/d", kChanges, WatchedFolder::Outside);
    take_events();
    fs::current_path(root_.path("out"));
    setenv("TMPDIR", root_.path("out/side").c_str(), 1);
}

Sandbox::~Sandbox() {
    std::error_code ignored;
    fs::current_path(first_folder_, ignored);
    first_tmpdir_ ? setenv("TMPDIR", first_tmpdir_->c_str(), 1) : unsetenv("TMPDIR");
}

void Sandbox::fill_drive() {
    const fs::path drive = root_.path("out/side/c");
    fs::remove_all(drive);
    const auto put = [&](const char* name, std::string_view contents) {
        root_.write(std::string("out/side/c/") + name, contents);
    };
    put("F", "one\r\ntwo\r\n");
    put("SUB/a long name.txt", "three");
    put("P.COM", "\xC3");  // ret
    put("B.BAT", "echo %1\n");
    fs::create_symlink("..", drive / "UP");
    fs::create_symlink("../OUTSIDE", drive / "LINK");
    fs::create_symlink("../NEW", drive / "DANGLE");
    fs::create_symlink(root_.path("out/OUTSIDE"), drive / "ABSOLUTE");
    watch("out/side/c", kChanges, WatchedFolder::Drive);
    watch("out/side/c/SUB", kChanges, WatchedFolder::Drive);
}

void Sandbox::watch(const std::string& folder, u32 events, WatchedFolder place) {
    const int number = inotify_add_watch(watcher_.get(), root_.path(folder).c_str(), events);
    require(number >= 0, "the host can watch a folder");
    places_[number] = place;
}

Settings Sandbox::settings(std::string_view input) {
    input_ = MemoryFile(input);
    Settings settings;
    settings.folder = root_.path("out/side/c");
    settings.dos.mounts = {{'D', root_.path("out/side/d"), true}};
    settings.streams = {input_.descriptor(), nowhere_.get(), nowhere_.get()};
    settings.av.display = DisplayChoice::None;
    settings.memory_mib = 4;
    settings.engine = EngineKind::Interpreter;
    settings.deterministic = true;
    settings.timeout = 2 * kSecond;
    return settings;
}

void Sandbox::put_on_drive(const std::string& name, std::string_view contents) {
    root_.write("out/side/c/" + name, contents);
    take_events();
}

std::string Sandbox::host_file(std::string_view contents) {
    file_ = MemoryFile(contents);
    return "/proc/self/fd/" + std::to_string(file_.descriptor());
}

bool Sandbox::take_events() {
    bool has_changed = false;
    int private_drives = 0;
    alignas(inotify_event) std::array<char, 16 * kKiB> buffer;
    for (long size = 0; (size = read(watcher_.get(), buffer.data(), buffer.size())) > 0;) {
        for (long at = 0; at < size;) {
            const auto* event = reinterpret_cast<const inotify_event*>(&buffer[at]);
            at += sizeof *event + event->len;
            require((event->mask & IN_Q_OVERFLOW) == 0, "all changes are seen");
            const std::string name = event->len == 0 ? "" : event->name;
            if ((event->mask & IN_IGNORED) != 0) {
                places_.erase(event->wd);
            } else if (places_.at(event->wd) == WatchedFolder::Drive) {
                has_changed = true;
            } else if (name.starts_with("turbo86-")) {
                private_drives += (event->mask & IN_CREATE) != 0;
                private_drives -= (event->mask & IN_DELETE) != 0;
            } else if (name != "c" && (name != "d" || (event->mask & kChanges) != 0)) {
                throw std::logic_error("'" + name + "', outside the drives, has been touched");
            }
        }
    }
    require(private_drives == 0, "Z: is removed at the end");
    return has_changed;
}

void Sandbox::check_and_reset() {
    if (!take_events()) return;
    fill_drive();
    take_events();
}

}  // namespace turbo86::robustness
