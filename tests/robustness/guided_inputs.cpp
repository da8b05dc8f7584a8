// The entry points of libFuzzer: guided_inputs --TARGET CORPUS_FOLDER [LIBFUZZER_FLAG...]
// Paths must be absolute, as the sandbox changes the current folder.
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "support/error.h"
#include "tests/robustness/inputs.h"
#include "tests/robustness/sandbox.h"
#include "tests/robustness/target.h"

namespace turbo86::robustness {
namespace {

const Target* chosen_target = nullptr;

void add_samples(const Target& target, const std::filesystem::path& corpus) {
    constexpr unsigned kRandomSamples = 100;
    std::vector<std::string> samples = samples_of(target);
    for (unsigned number = 0; target.samples.empty() && number < kRandomSamples; ++number) {
        samples.push_back(seeded_input({}, 0, number));
    }
    for (std::size_t i = 0; i < samples.size(); ++i) {
        std::ofstream(corpus / ("sample-" + std::to_string(i)), std::ios::binary) << samples[i];
    }
}

[[noreturn]] void list_parsers_and_exit() {
    for (const Target& target : all_targets()) {
        if (!target.samples.empty()) std::puts(std::string(target.name).c_str());
    }
    std::exit(0);
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(const int* count, char*** words) {
    // libFuzzer passes over a word that starts with two dashes.
    const std::string_view flag = *count > 1 ? (*words)[1] : "";
    if (flag == "--parsers") list_parsers_and_exit();
    try {
        chosen_target = &target_named(*count > 2 && flag.starts_with("--") ? flag.substr(2) : "");
        if (std::filesystem::is_directory((*words)[2])) add_samples(*chosen_target, (*words)[2]);
    } catch (const Error& error) {
        std::fprintf(stderr, "usage: guided_inputs --TARGET CORPUS; %s\n", error.what());
        std::exit(1);
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const u8* data, std::size_t size) {
    static Sandbox sandbox;
    try_input(*chosen_target, sandbox, {reinterpret_cast<const char*>(data), size});
    return 0;
}

}  // namespace turbo86::robustness
