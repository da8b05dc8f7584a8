// DIR and VOL.
#include "dos/shell/dir_command.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbo86::dos {
namespace {

void select_attributes(DirOptions& options, std::string_view letters) {
    constexpr std::string_view kLettersByBit = "RHSVDA";
    options.required_attributes = options.excluded_attributes = 0;
    for (std::size_t i = 0; i < letters.size(); ++i) {
        const std::size_t bit = kLettersByBit.find(letters[i]);
        if (bit == std::string_view::npos) continue;
        const bool is_negated = i > 0 && letters[i - 1] == '-';
        (is_negated ? options.excluded_attributes : options.required_attributes) |= 1U << bit;
    }
}

/// A switch with a minus, such as /-W, cancels one that came earlier or from DIRCMD.
void apply_dir_switch(DirOptions& options, std::string_view given) {
    const bool is_on = !given.starts_with('-');
    given = trim_start(given, "-");
    if (given.empty()) return;
    const std::string_view value = trim_start(given.substr(1), ":");
    switch (given[0]) {
        case 'A': select_attributes(options, is_on ? value : "-H-S"); break;
        case 'B': options.is_bare = is_on; break;
        case 'L': options.is_lower_case = is_on; break;
        case 'O': options.order = !is_on ? "" : value.empty() ? "GN" : value; break;
        case 'S': options.is_recursive = is_on; break;
        case 'W': options.is_wide = is_on; break;
        default: break;
    }
}

std::strong_ordering compare_by(char key, const Found& a, const Found& b) {
    const auto extension = [](const Found& found) {
        return found.short_name.substr(
            std::min(found.short_name.find('.'), found.short_name.size()));
    };
    switch (key) {
        case 'N': return ascii_upper(a.long_name) <=> ascii_upper(b.long_name);
        case 'E': return extension(a) <=> extension(b);
        case 'S': return a.facts.size <=> b.facts.size;
        case 'D': return a.facts.written <=> b.facts.written;
        case 'G': return b.facts.is_folder <=> a.facts.is_folder;
        default: return std::strong_ordering::equal;
    }
}

void sort_entries(std::vector<Found>& entries, std::string_view order) {
    std::ranges::stable_sort(entries, [&](const Found& a, const Found& b) {
        for (std::size_t i = 0; i < order.size(); ++i) {
            const auto result = compare_by(order[i], a, b);
            if (std::is_neq(result)) return std::is_lt(result) != (i > 0 && order[i - 1] == '-');
        }
        return false;
    });
}

std::string detailed_line(const Found& found) {
    const PackedName packed = pack_name(found.short_name);
    const std::string_view name(packed.data(), packed.size());
    const Stamp stamp = Stamp::from_host(found.facts.written);
    const std::string size = found.facts.is_folder ? "<DIR>    " : std::to_string(found.facts.size);
    std::string line =
        fmt::format("{} {} {:>9} {:02}-{:02}-{:02}  {:2}:{:02}{}", name.substr(0, kStemLength),
                    name.substr(kStemLength), size, stamp.month(), stamp.day(), stamp.year() % 100,
                    (stamp.hour() + 11) % 12 + 1, stamp.minute(), stamp.hour() < 12 ? 'a' : 'p');
    if (!equal_ignoring_case(found.long_name, found.short_name)) line += ' ' + found.long_name;
    return line;
}

void print_volume(CommandContext& context, u8 drive) {
    const Volume volume = context.files.volume(drive);
    const std::string label = volume.label
                                  ? "is " + std::string(volume.label->data(), volume.label->size())
                                  : "has no label";
    const u32 serial = volume.serial.value_or(0);
    context.print_line(fmt::format("\r\n Volume in drive {} {}", drive_letter(drive), label));
    context.print_line(
        fmt::format(" Volume Serial Number is {:04X}-{:04X}", serial >> 16, serial & 0xFFFF));
}

std::string totals_line(u64 count, u64 bytes) {
    return fmt::format("{:9} file(s) {:10} bytes", count, bytes);
}

std::vector<Found> entries_to_list(const DirTask& task, FileSystem& files, const Path& folder) {
    const DirOptions& options = task.options;
    auto entries =
        find_matches(files, task.pattern.in(folder), file_attribute::kAnyEntry, !options.is_bare);
    std::erase_if(*entries, [&](const Found& found) {
        return (found.attributes & options.excluded_attributes) != 0 ||
               (found.attributes & options.required_attributes) != options.required_attributes;
    });
    if (!options.order.empty()) sort_entries(*entries, options.order);
    return std::move(*entries);
}

/// `ends_row` matters only in the wide format, which has several entries in a row.
std::string entry_text(const DirOptions& options, const Path& folder, const Found& found,
                       bool ends_row) {
    if (options.is_bare) {
        const bool is_short = equal_ignoring_case(found.long_name, found.short_name);
        const std::string& name = is_short ? found.short_name : found.long_name;
        return (options.is_recursive ? folder.child(name).text() : name) + "\r\n";
    }
    if (!options.is_wide) return detailed_line(found) + "\r\n";
    const std::string name =
        found.facts.is_folder ? '[' + found.short_name + ']' : found.short_name;
    return ends_row ? name + "\r\n" : fmt::format("{:16}", name);
}

void list_folder(DirTask& task, CommandContext& context, const Path& path) {
    constexpr std::size_t kWideColumns = 5;
    const DirOptions& options = task.options;
    const std::vector<Found> entries = entries_to_list(task, context.files, path);
    if (entries.empty()) return;
    const auto spelt = context.files.respell(path, Naming::Short);
    const Path& folder = spelt ? *spelt : path;
    std::string text;
    u64 bytes = 0;
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const bool ends_row = i + 1 == entries.size() || (i + 1) % kWideColumns == 0;
        text += entry_text(options, folder, entries[i], ends_row);
        bytes += entries[i].facts.size;
    }
    if (!options.is_bare) context.print_line(fmt::format(" Directory of {}\r\n", folder.text()));
    context.print(options.is_lower_case ? ascii_lower(text) : text);
    if (!options.is_bare) context.print_line(totals_line(entries.size(), bytes));
    if (!options.is_bare && options.is_recursive) context.print_line("");
    task.file_count += entries.size();
    task.byte_count += bytes;
}

void print_dir_summary(const DirTask& task, CommandContext& context) {
    const Path& pattern = task.pattern.path;
    if (task.file_count == 0) return context.complain(DosError::FileNotFound, pattern.text());
    if (task.options.is_bare) return;
    if (task.options.is_recursive) {
        context.print_line("Total files listed:\r\n" +
                           totals_line(task.file_count, task.byte_count));
    }
    if (Drive* const drive = context.files.drive(pattern.drive)) {
        context.print_line(fmt::format("{:28} bytes free", drive->space().free_bytes));
    }
}

}  // namespace

std::optional<DirTask> start_dir(CommandContext& context, std::string_view rest) {
    const auto arguments = context.parse_arguments(rest, "ABLOPSW", 0, 1);
    if (!arguments) return std::nullopt;
    const auto pattern =
        resolve_pattern(context, arguments->operands.empty() ? "." : arguments->operands[0]);
    if (!pattern) return std::nullopt;
    DirTask task{*pattern, {}, {}};
    // Unlike other commands, DIR takes a missing name or extension for a `*`.
    Path& path = task.pattern.path;
    if (path.is_root() || context.files.is_folder(path)) {
        path = path.child("*.*");
    } else if (path.leaf().find('.') == std::string::npos) {
        path.parts.back() += ".*";
    } else if (path.leaf()[0] == '.' && !task.pattern.is_wild() && !context.files.is_file(path)) {
        path.parts.back().insert(0, "*");
    }
    if (!context.files.is_folder(path.parent())) {
        context.complain(DosError::PathNotFound, path.parent().text());
        return std::nullopt;
    }
    const Arguments defaults(context.environment().get("DIRCMD").value_or(""));
    for (const std::string& given : defaults.switches) apply_dir_switch(task.options, given);
    for (const std::string& given : arguments->switches) apply_dir_switch(task.options, given);
    if (!task.options.is_bare) print_volume(context, path.drive);
    task.walk.pending.push_back(path.parent());
    return task;
}

Progress advance(DirTask& task, CommandContext& context) {
    if (task.walk.is_done()) {
        print_dir_summary(task, context);
        return Progress::Done;
    }
    const Path folder = task.walk.take();
    list_folder(task, context, folder);
    if (task.options.is_recursive) task.walk.add_subfolders(context.files, folder);
    return Progress::Again;
}

void run_vol(CommandContext& context, std::string_view rest) {
    const auto path = context.resolve(trim(rest).empty() ? "." : trim(rest));
    if (path) print_volume(context, path->drive);
}

}  // namespace turbo86::dos
