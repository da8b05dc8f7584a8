#include <fmt/core.h>

#include <cerrno>
#include <cstdio>

#include "support/output_file.h"
#include "verify/reproducer.h"

namespace turbo86::verify {
namespace {

using namespace reproducer_format;

std::string format_change(const Write& write) {
    std::string text = fmt::format("write {:X} ", write.backing);
    for (const u8 byte : write.bytes) text += fmt::format("{:02X}", byte);
    return text;
}

std::string format_change(const MemoryMap& map) {
    std::string text = "map";
    for (const auto [first_page, page_count, kind, backing] : map.regions) {
        text += fmt::format(" {} {:X} {:X} {:X}", kPageKinds[static_cast<unsigned>(kind)],
                            first_page << kPageShift, u64{page_count} << kPageShift, backing);
    }
    return text;
}

std::string format_change(const SetLine& line) {
    return fmt::format("line {} {:d}", kLines[static_cast<unsigned>(line.line)], line.level);
}

std::string format_change(const DirectStores& direct) {
    return fmt::format("direct-stores {:d} {:X} {:X}", direct.on, direct.physical, direct.backing);
}

std::string format_any_change(const Change& change) {
    return std::visit([](const auto& specific) { return format_change(specific); }, change);
}

/// Formats only the fields that differ from `previous`.
std::string format_snapshot(const Snapshot& snapshot, const Snapshot& previous) {
    std::string text = "state";
    for (const SnapshotField& field : snapshot_fields()) {
        if (field.differs(snapshot, previous)) {
            text += fmt::format(" {} {}", field.name, field.text(snapshot));
        }
    }
    return text + "\n";
}

std::string format_start(const Start& start) {
    std::string text = format_snapshot(start.processor, {}) + format_change(start.map) + "\n" +
                       format_change(SetLine{CpuInput::A20, start.a20}) + "\n";
    if (start.intr) text += format_change(SetLine{CpuInput::Intr, true}) + "\n";
    if (start.direct_stores.on) text += format_change(start.direct_stores) + "\n";
    for (const Write& write : start.memory) text += format_change(write) + "\n";
    return text;
}

std::string format_script(const Script& script, std::string_view channel) {
    std::string text;
    if (!script.inputs.empty()) {
        text += fmt::format("inputs {}", channel);
        for (const u32 value : script.inputs) text += fmt::format(" {:X}", value);
        text += "\n";
    }
    for (const auto& [access, change] : script.reactions) {
        text += fmt::format("at {} {:X} {}\n", channel, access, format_any_change(change));
    }
    return text;
}

std::string format_steps(const Recording& recording) {
    std::string text;
    const Snapshot* previous = &recording.start.processor;
    for (const Step& step : recording.steps) {
        if (const auto* run = std::get_if<Run>(&step)) {
            text += fmt::format("run {:X}\n", run->ticks);
        } else if (const auto* interrupt = std::get_if<Interrupt>(&step)) {
            text += fmt::format("interrupt {:X}\n", interrupt->vector);
        } else if (const auto* snapshot = std::get_if<Snapshot>(&step)) {
            text += format_snapshot(*snapshot, *previous);
            previous = snapshot;
        } else {
            text += format_any_change(std::get<Change>(step)) + "\n";
        }
    }
    return text;
}

std::string format_comment(std::string_view comment) {
    std::string text;
    while (!comment.empty()) {
        const std::string_view line = comment.substr(0, comment.find('\n'));
        text += line.empty() ? "#\n" : fmt::format("# {}\n", line);
        comment.remove_prefix(std::min(comment.size(), line.size() + 1));
    }
    return text;
}

}  // namespace

std::string format_setup(const Setup& setup) {
    const CpuConfig& cpu = setup.cpu;
    std::string text = fmt::format(
        "cpu {} x87 {:d} lenient-limits {:d} clocks {:d} gates {:X} {:X}\n"
        "memory {:X} {:X} {}\n"
        "jit count {:d} threshold {:X} cache {:X} disturbed {:d}\n",
        name_of(cpu.model), cpu.has_fpu, cpu.lenient_limits, cpu.counts_clocks,
        cpu.hypercalls_start, cpu.hypercalls_size, setup.ram_bytes, setup.backing_bytes,
        kBackgrounds[static_cast<unsigned>(setup.background)], setup.jit.count, setup.jit.threshold,
        setup.jit.cache_bytes, setup.disturbed);
    for (const std::string& feature : setup.jit.disabled) text += "without " + feature + "\n";
    if (setup.jit.acts_as_cached) text += "cached\n";
    return text;
}

std::string format_reproducer(const Recording& recording, std::string_view comment) {
    const unsigned version = recording.setup.jit.acts_as_cached ? kVersion : kFirstVersion;
    std::string text = fmt::format("{} {}\n", kMagic, version) + format_comment(comment) +
                       format_setup(recording.setup) + format_start(recording.start);
    for (unsigned channel = 0; channel < kChannels.size(); ++channel) {
        text += format_script(recording.scripts[channel], kChannels[channel]);
    }
    text += "steps\n" + format_steps(recording);
    return text + fmt::format("end {:08X}\n", checksum(text));
}

std::string save_reproducer_file(const std::string& folder, const std::string& text) {
    const std::string name = fmt::format("turbo86-{:08x}{}", checksum(text), kExtension);
    std::string path = folder.empty() ? name : folder + "/" + name;
    OutputFile(path).save(text);
    return path;
}

}  // namespace turbo86::verify
