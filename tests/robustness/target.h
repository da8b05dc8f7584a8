#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace turbo86::robustness {

class Sandbox;

/// A fuzz target: a part of turbo86 that takes bytes from outside.
struct Target {
    std::string_view name;
    /// Returns whether the input got past the first checks. An Error is a refusal, which is fine.
    /// Any other exception is a finding.
    bool (*take)(Sandbox& sandbox, std::string_view input);
    /// The folder of good inputs. Without one, any bytes are as good as any others.
    std::string_view samples;
    /// How many inputs the test suite tries.
    unsigned quick_cases;
};

std::span<const Target> all_targets();
/// Finds a target. Throws Error, with a list of the names, if there is none.
const Target& target_named(std::string_view name);

/// Gives the input to the target, and throws if anything outside the drives was touched. Returns
/// false if the input was refused.
bool try_input(const Target& target, Sandbox& sandbox, std::string_view input);

std::vector<std::string> samples_of(const Target& target);
/// Returns the bytes that NAME.asm, anywhere below this folder, was assembled into.
std::string assembled(const std::string& name);

/// Throws an exception that counts as a finding, unless `holds`.
void require(bool holds, const char* promise);

// targets/parsers.cpp
bool take_disk_image(Sandbox& sandbox, std::string_view input);
bool take_map_file(Sandbox& sandbox, std::string_view input);
bool take_coff_file(Sandbox& sandbox, std::string_view input);
bool take_vectors(Sandbox& sandbox, std::string_view input);
bool take_vector_metadata(Sandbox& sandbox, std::string_view input);
bool take_reproducer(Sandbox& sandbox, std::string_view input);
bool take_key_script(Sandbox& sandbox, std::string_view input);
bool take_terminal_input(Sandbox& sandbox, std::string_view input);
bool take_option_value(Sandbox& sandbox, std::string_view input);
bool take_config_file(Sandbox& sandbox, std::string_view input);

// targets/cache_files.cpp
bool take_cache_file(Sandbox& sandbox, std::string_view input);

// targets/loaders.cpp
bool take_exe_file(Sandbox& sandbox, std::string_view input);
bool take_boot_disk(Sandbox& sandbox, std::string_view input);
bool take_batch_file(Sandbox& sandbox, std::string_view input);
bool take_typed_commands(Sandbox& sandbox, std::string_view input);

// targets/guests.cpp
bool take_program(Sandbox& sandbox, std::string_view input);
bool take_calls(Sandbox& sandbox, std::string_view input);

}  // namespace turbo86::robustness
