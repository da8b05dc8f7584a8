#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <charconv>

#include "support/error.h"
#include "support/printable.h"
#include "support/read_file.h"
#include "verify/reproducer.h"
#include "verify/subject.h"

namespace turbo86::verify {
namespace {

using namespace reproducer_format;

constexpr std::size_t kMaxReproducerBytes = 1024 * kMiB;
constexpr u32 kMaxRam = 2048 * kMiB;
constexpr u64 kLongestRun = u64{1} << 32;

/// Splits a text into lines and words, and reports errors with their line number.
class WordReader {
public:
    WordReader(std::string_view text, const std::string& name) : rest_(text), name_(name) {}

    [[noreturn]] void fail(std::string_view problem) const {
        throw Error(fmt::format("{}:{}: damaged reproducer: {}", name_, number_, problem),
                    ExitStatus::CannotRun);
    }

    /// Goes to the next line that is neither blank nor a comment. Returns false at the end.
    bool next_line() {
        if (more()) fail(fmt::format("unexpected {}", quoted(word())));
        while (!rest_.empty()) {
            line_ = rest_.substr(0, rest_.find('\n'));
            line_start_ = line_.data();
            rest_.remove_prefix(std::min(rest_.size(), line_.size() + 1));
            line_ = line_.substr(0, line_.find('#'));
            ++number_;
            if (more()) return true;
        }
        return false;
    }

    std::string_view first_word() {
        if (!next_line()) fail("the file is cut off");
        return word();
    }

    const char* line_start() const { return line_start_; }

    bool more() {
        line_.remove_prefix(std::min(line_.size(), line_.find_first_not_of(kBlanks)));
        return !line_.empty();
    }

    std::string_view word() {
        if (!more()) fail("the line is cut off");
        const std::string_view taken = line_.substr(0, line_.find_first_of(kBlanks));
        line_.remove_prefix(taken.size());
        return taken;
    }

    void require(std::string_view found, std::string_view expected) const {
        if (found != expected) fail(fmt::format("expected '{}', not {}", expected, quoted(found)));
    }

    u64 parse(std::string_view digits, u64 largest) const {
        u64 value = 0;
        const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value, 16);
        if (end != digits.end()) fail(fmt::format("{} is no hexadecimal number", quoted(digits)));
        if (error != std::errc{} || value > largest) {
            fail(fmt::format("{} is out of range", quoted(digits)));
        }
        return value;
    }

    u64 number(u64 largest = ~0U) { return parse(word(), largest); }

    u64 named_number(std::string_view name, u64 largest = ~0U) {
        require(word(), name);
        return number(largest);
    }

    u64 whole_pages(u64 largest) {
        const u64 value = number(largest);
        if (value % kPageSize != 0) fail(fmt::format("{:X} is not a multiple of 1000", value));
        return value;
    }

    unsigned one_of(std::span<const std::string_view> choices) {
        const std::string_view found = word();
        const auto choice = std::ranges::find(choices, found);
        if (choice == choices.end()) unknown(found);
        return choice - choices.begin();
    }

    [[noreturn]] void unknown(std::string_view found) const {
        fail(fmt::format("unknown word {}", quoted(found)));
    }

private:
    static constexpr std::string_view kBlanks = " \t\r";

    static std::string quoted(std::string_view text) {
        return "'" + printable(text.substr(0, 24)) + "'";
    }

    std::string_view rest_;
    std::string_view line_;
    const char* line_start_ = nullptr;
    const std::string& name_;
    unsigned number_ = 0;
};

class ReproducerParser {
public:
    ReproducerParser(std::string_view text, const std::string& name)
        : text_(text), name_(name), words_(text, name) {}

    Recording parse() {
        header();
        cpu();
        memory();
        jit();
        for (auto word = words_.first_word(); word != "steps"; word = words_.first_word()) {
            start_line(word);
        }
        latest_ = recording_.start.processor;
        for (auto word = words_.first_word(); word != "end"; word = words_.first_word()) {
            recording_.steps.push_back(step(word));
        }
        trailer();
        return std::move(recording_);
    }

private:
    void header() {
        if (!words_.next_line()) words_.fail("the file is empty");
        words_.require(words_.word(), kMagic);
        if (const u64 version = words_.number(); version < kFirstVersion || version > kVersion) {
            throw Error(
                fmt::format(
                    "{}: a reproducer of version {:X}; this turbo86 reads versions {} to {}", name_,
                    version, kFirstVersion, kVersion),
                ExitStatus::CannotRun);
        }
    }

    void trailer() {
        if (words_.more() && words_.number() != checksum({text_.data(), words_.line_start()})) {
            words_.fail("the checksum is wrong (after editing by hand, remove it from this line)");
        }
        if (words_.next_line()) words_.fail("there is text after the end");
    }

    void cpu() {
        words_.require(words_.first_word(), "cpu");
        std::array<std::string_view, static_cast<unsigned>(Model::Pentium) + 1> models;
        for (unsigned i = 0; i < models.size(); ++i) models[i] = name_of(static_cast<Model>(i));
        CpuConfig& config = recording_.setup.cpu;
        config.model = static_cast<Model>(words_.one_of(models));
        config.has_fpu = words_.named_number("x87", 1) != 0;
        config.lenient_limits = words_.named_number("lenient-limits", 1) != 0;
        config.counts_clocks = words_.named_number("clocks", 1) != 0;
        config.hypercalls_start = words_.named_number("gates");
        config.hypercalls_size = words_.number();
    }

    void memory() {
        words_.require(words_.first_word(), "memory");
        Setup& setup = recording_.setup;
        setup.ram_bytes = words_.whole_pages(kMaxRam);
        setup.backing_bytes = words_.whole_pages(setup.ram_bytes + PhysicalMemory::kExtraBytes);
        setup.background = static_cast<Background>(words_.one_of(kBackgrounds));
        if (setup.ram_bytes == 0 || setup.backing_bytes < setup.ram_bytes) {
            words_.fail("the sizes of memory make no sense");
        }
    }

    void jit() {
        words_.require(words_.first_word(), "jit");
        JitOptions& options = recording_.setup.jit;
        options.count = words_.named_number("count", 1) != 0;
        options.threshold = words_.named_number("threshold", kHighestThreshold);
        options.cache_bytes = words_.named_number("cache", 1024 * kMiB);
        recording_.setup.disturbed = words_.named_number("disturbed", 1) != 0;
    }

    void start_line(std::string_view word) {
        if (word == "without") {
            recording_.setup.jit.disabled.emplace_back(words_.word());
        } else if (word == "cached") {
            recording_.setup.jit.acts_as_cached = true;
        } else if (word == "state") {
            state(recording_.start.processor);
        } else if (word == "inputs") {
            Script& script = recording_.scripts[words_.one_of(kChannels)];
            while (words_.more()) script.inputs.push_back(words_.number());
        } else if (word == "at") {
            auto& reactions = recording_.scripts[words_.one_of(kChannels)].reactions;
            const u64 access = words_.number(~u64{0});
            if (!reactions.empty() && access < reactions.back().access) {
                words_.fail("the reactions are out of order");
            }
            reactions.push_back({access, change(words_.word())});
        } else {
            add_to_start(change(word));
        }
    }

    void add_to_start(Change change) {
        Start& start = recording_.start;
        if (auto* bytes = std::get_if<Write>(&change)) start.memory.push_back(std::move(*bytes));
        if (const auto* regions = std::get_if<MemoryMap>(&change)) start.map = *regions;
        if (const auto* direct = std::get_if<DirectStores>(&change)) start.direct_stores = *direct;
        if (const auto* line = std::get_if<SetLine>(&change)) {
            if (line->line == CpuInput::A20) start.a20 = line->level;
            if (line->line == CpuInput::Intr) start.intr = line->level;
        }
    }

    Step step(std::string_view word) {
        if (word == "run") return Run{words_.number(kLongestRun)};
        if (word == "interrupt") return Interrupt{static_cast<u8>(words_.number(0xFF))};
        if (word != "state") return change(word);
        state(latest_);
        return latest_;
    }

    void state(Snapshot& snapshot) {
        const auto fields = snapshot_fields();
        while (words_.more()) {
            const std::string_view name = words_.word();
            const auto field = std::ranges::find(fields, name, &SnapshotField::name);
            if (field == fields.end()) words_.unknown(name);
            std::string_view digits = words_.word();
            for (u8& byte : field->in(snapshot)) {
                const std::size_t count = std::min<std::size_t>(digits.size(), 2);
                const std::string_view last = digits.substr(digits.size() - count);
                byte = last.empty() ? 0 : words_.parse(last, field->largest_byte);
                digits.remove_suffix(count);
            }
            if (!digits.empty()) words_.fail(fmt::format("too many digits for {}", name));
        }
    }

    Change change(std::string_view word) {
        if (word == "write") return write();
        if (word == "map") return map();
        if (word == "line") {
            return SetLine{static_cast<CpuInput>(words_.one_of(kLines)), words_.number(1) != 0};
        }
        if (word != "direct-stores") words_.unknown(word);
        const DirectStores direct{words_.number(1) != 0, static_cast<u32>(words_.number()),
                                  static_cast<u32>(words_.number())};
        require_backing(direct.backing, DirectStores::kSize);
        return direct;
    }

    Write write() {
        Write result{static_cast<u32>(words_.number()), {}};
        const std::string_view digits = words_.word();
        if (digits.size() % 2 != 0) words_.fail("half a byte is missing");
        for (std::size_t i = 0; i < digits.size(); i += 2) {
            result.bytes.push_back(words_.parse(digits.substr(i, 2), 0xFF));
        }
        require_backing(result.backing, result.bytes.size());
        return result;
    }

    MemoryMap map() {
        MemoryMap result;
        u64 end = 0;
        while (words_.more()) {
            const auto kind = static_cast<PageKind>(words_.one_of(kPageKinds));
            const u64 start = words_.whole_pages(~0U);
            const u64 size = words_.whole_pages((u64{1} << 32) - start);
            const u32 backing = words_.whole_pages(kind == PageKind::Device ? 0 : ~0U);
            if (start < end || size == 0) words_.fail("the regions are empty or out of order");
            end = start + size;
            if (kind == PageKind::Open) continue;
            if (kind != PageKind::Device) require_backing(backing, size);
            result.regions.push_back({static_cast<u32>(start >> kPageShift),
                                      static_cast<u32>(size >> kPageShift), kind, backing});
        }
        return result;
    }

    void require_backing(u64 backing, u64 size) const {
        if (backing + size > recording_.setup.backing_bytes) {
            words_.fail(fmt::format("memory ends before {:X}", backing + size));
        }
    }

    std::string_view text_;
    const std::string& name_;
    WordReader words_;
    Recording recording_;
    Snapshot latest_;
};

}  // namespace

Recording parse_reproducer(std::string_view text, const std::string& name) {
    constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
    if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
    return ReproducerParser(text, name).parse();
}

bool is_reproducer_file(const std::string& path) {
    if (path.ends_with(kExtension)) return true;
    // Only a regular file is read, since reading a pipe would consume its bytes.
    struct stat status {};
    return stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode) &&
           read_start_of_file(path, kMagic.size()).value_or("").starts_with(kMagic);
}

Recording read_reproducer_file(const std::string& path) {
    const std::optional<std::string> text = read_whole_file(path, kMaxReproducerBytes);
    if (!text && errno == EFBIG) {
        throw Error(fmt::format("{}: it is larger than the {} MiB that a reproducer may have", path,
                                kMaxReproducerBytes / kMiB),
                    ExitStatus::CannotRun);
    }
    if (!text) {
        throw Error(fmt::format("{}: {}", path, std::strerror(errno)),
                    errno == ENOENT ? ExitStatus::NotFound : ExitStatus::CannotRun);
    }
    return parse_reproducer(*text, path);
}

}  // namespace turbo86::verify
