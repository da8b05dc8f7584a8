#include "tests/robustness/target.h"

#include <algorithm>
#include <filesystem>

#include "support/error.h"
#include "tests/robustness/sandbox.h"

namespace turbo86::robustness {
namespace {

constexpr Target kTargets[] = {
    {"exe", take_exe_file, "samples/exe", 150},
    {"disk", take_disk_image, "samples/disk", 1000},
    {"boot", take_boot_disk, "samples/disk", 100},
    {"batch", take_batch_file, "samples/batch", 100},
    {"prompt", take_typed_commands, "samples/prompt", 100},
    {"map", take_map_file, "samples/map", 2000},
    {"coff", take_coff_file, "samples/coff", 2000},
    {"vectors", take_vectors, "samples/vectors", 300},
    {"metadata", take_vector_metadata, "samples/metadata", 1000},
    {"reproducer", take_reproducer, "../verify/reproducers", 1000},
    {"keys", take_key_script, "samples/keys", 2000},
    {"terminal", take_terminal_input, "samples/terminal", 2000},
    {"options", take_option_value, "samples/options", 2000},
    {"config", take_config_file, "samples/config", 2000},
    {"cache", take_cache_file, "", 3000},
    {"programs", take_program, "", 200},
    {"calls", take_calls, "", 200},
};

}  // namespace

std::span<const Target> all_targets() { return kTargets; }

const Target& target_named(std::string_view name) {
    std::string names;
    for (const Target& target : kTargets) {
        if (target.name == name) return target;
        names.append(" ").append(target.name);
    }
    throw Error("the targets are:" + names);
}

bool try_input(const Target& target, Sandbox& sandbox, std::string_view input) {
    bool was_taken = false;
    try {
        was_taken = target.take(sandbox, input);
    } catch (const Error& refusal) {
        require(*refusal.what() != '\0', "a refusal gives its cause");
    }
    sandbox.check_and_reset();
    return was_taken;
}

std::vector<std::string> samples_of(const Target& target) {
    namespace fs = std::filesystem;
    std::vector<std::string> samples;
    if (target.samples.empty()) return samples;
    for (const auto& entry : fs::directory_iterator(fs::path(SOURCE_DIR) / target.samples)) {
        const fs::path& path = entry.path();
        samples.push_back(path.extension() == ".asm" ? assembled(path.stem())
                                                     : test::read_file(path));
    }
    std::ranges::sort(samples);  // A seed means the same on every file system.
    return samples;
}

std::string assembled(const std::string& name) {
    return test::read_file(BUILD_DIR "/" GUEST_DIR "/" + name + ".com");
}

void require(bool holds, const char* promise) {
    if (!holds) throw std::logic_error(std::string("a promise is broken: ") + promise);
}

}  // namespace turbo86::robustness
