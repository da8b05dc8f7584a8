#include "conform/conform.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <map>
#include <span>
#include <utility>

#include "conform/flag_masks.h"
#include "conform/test_board.h"
#include "cpu/disassembler.h"
#include "cpu/model_names.h"
#include "support/error.h"

namespace turbo86::conform {
namespace {

namespace fs = std::filesystem;

/// Returns the file's name without ".MOO" or ".MOO.gz", or nothing if it has neither ending.
std::optional<std::string> opcode_in_name(const fs::path& path) {
    std::string name = path.filename();
    for (char& letter : name) letter = std::toupper(static_cast<unsigned char>(letter));
    if (!name.ends_with(".MOO") && !name.ends_with(".MOO.GZ")) return {};
    return name.substr(0, name.rfind(".MOO"));
}

std::vector<fs::path> files_at(const fs::path& path) {
    std::error_code error;
    if (!fs::is_directory(path, error)) return {path};
    std::vector<fs::path> files;
    for (fs::recursive_directory_iterator entry(path, error), end; !error && entry != end;
         entry.increment(error)) {
        if (opcode_in_name(entry->path())) files.push_back(entry->path());
    }
    if (error || files.empty()) {
        throw Error(fmt::format("{}: {}", path.string(),
                                error ? error.message() : "it holds no .MOO or .MOO.gz file"),
                    error ? ExitStatus::CannotRun : ExitStatus::NotFound);
    }
    std::ranges::sort(files);
    return files;
}

class SuiteRunner {
public:
    SuiteRunner(const VectorRunOptions& request, const LinePrinter& print)
        : request_(request), print_(print) {}

    void run_file(const fs::path& path) {
        const VectorFile file = read_vector_file(path);
        const std::string name = opcode_in_name(path).value_or(path.filename());
        const Model model = request_.model.value_or(file.chip);
        TestBoard& board = boards_.try_emplace(model, model, request_.engine).first->second;
        const std::vector<VectorResult> results = verdicts_on(board, file, masks_beside(path));
        report_failures(name, file, results, model);
        const std::size_t interpreted =
            std::ranges::count(results, false, &VectorResult::translated);
        if (interpreted == results.size()) {
            never_translated_.push_back(name);
        } else if (interpreted != 0) {
            partly_translated_.push_back(
                fmt::format("{} ({}/{})", name, interpreted, results.size()));
        }
    }

    VectorCounts finish() const {
        if (tally_.failed != 0 && lacks_masks_) {
            print_("Some files have no metadata.json beside them, so undefined flags may count.");
        }
        if (request_.engine == EngineKind::Jit) {
            print_list("Fell back to the interpreter in some tests, such as those that fault:",
                       partly_translated_);
            print_list("Fell back to the interpreter in every test:", never_translated_);
        }
        return tally_;
    }

private:
    void print_list(std::string line, const std::vector<std::string>& entries) const {
        constexpr std::size_t kLineWidth = 80;
        if (entries.empty()) line += " none";
        for (const std::string& entry : entries) {
            if (line.size() + entry.size() >= kLineWidth)
                print_(std::exchange(line, std::string(1, ' ')));
            line += " " + entry;
        }
        print_(line);
    }

    const FlagMasks& masks_beside(const fs::path& file) {
        const fs::path path = file.parent_path() / "metadata.json";
        std::error_code error;
        if (fs::exists(path, error)) return masks_.try_emplace(path, path.string()).first->second;
        lacks_masks_ = true;
        return masks_[path];
    }

    static std::vector<VectorResult> verdicts_on(TestBoard& board, const VectorFile& file,
                                                 const FlagMasks& masks) {
        constexpr std::size_t kBatch = 100;
        std::vector<VectorResult> results(file.tests.size());
        const auto run = [&](std::size_t i) {
            const TestVector& test = file.tests[i];
            results[i] =
                board.run(test, file.chip, test.flags_mask.value_or(masks.mask_for(test.bytes)));
        };
        for (std::size_t first = 0; first < results.size(); first += kBatch) {
            const std::size_t end = std::min(first + kBatch, results.size());
            for (std::size_t i = first; i < end; ++i) run(i);
            if (!board.find_stray_write()) continue;
            // Run the batch again, one test at a time, to find which test made the stray write.
            for (std::size_t i = first; i < end; ++i) {
                run(i);
                if (const auto address = board.find_stray_write()) {
                    results[i].differences += fmt::format(" [{:05X}] was written;", *address);
                }
            }
        }
        return results;
    }

    void report_failures(const std::string& name, const VectorFile& file,
                         const std::vector<VectorResult>& results, Model model) {
        constexpr u64 kMaxShown = 5;
        u64 failed = 0;
        for (std::size_t i = 0; i < results.size(); ++i) {
            const std::string_view differences = results[i].differences;
            if (differences.empty() || ++failed > kMaxShown) continue;
            const TestVector& test = file.tests[i];
            print_(fmt::format("{}#{} {} ({}):{}", name, test.index, test.name,
                               hex_bytes(test.bytes),
                               differences.substr(0, differences.size() - 1)));
        }
        if (failed > kMaxShown) print_(fmt::format("{}: {} more failed", name, failed - kMaxShown));
        if (failed != 0 && model != file.chip) {
            print_(fmt::format("{}: recorded from the {}, but run on the {}", name,
                               name_of(file.chip), name_of(model)));
        }
        tally_.failed += failed;
        tally_.passed += results.size() - failed;
    }

    const VectorRunOptions& request_;
    const LinePrinter& print_;
    std::map<Model, TestBoard> boards_;
    std::map<fs::path, FlagMasks> masks_;
    std::vector<std::string> never_translated_;
    std::vector<std::string> partly_translated_;
    bool lacks_masks_ = false;
    VectorCounts tally_;
};

}  // namespace

VectorCounts run_vectors(const VectorRunOptions& request, const LinePrinter& print) {
    SuiteRunner campaign(request, print);
    for (const std::string& path : request.paths) {
        for (const fs::path& file : files_at(path)) campaign.run_file(file);
    }
    return campaign.finish();
}

}  // namespace turbo86::conform
