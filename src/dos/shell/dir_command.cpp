// DIR and VOL.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "dos/shell/commands.h"

namespace turbo86::dos {
namespace {

struct DirOptions {
    u8 required = 0;
    u8 excluded = file_attribute::kHidden | file_attribute::kSystem;
    std::string order;
    bool is_bare = false;
    bool is_lower_case = false;
    bool is_recursive = false;
    bool is_wide = false;
};

DirOptions dir_options(const Arguments& arguments) {
    DirOptions options;
    options.is_bare = arguments.find_switch('B').has_value();
    options.is_lower_case = arguments.find_switch('L').has_value();
    options.is_recursive = arguments.find_switch('S').has_value();
    options.is_wide = arguments.find_switch('W').has_value();
    if (const auto order = arguments.find_switch('O'))
        options.order = order->empty() ? "GN" : *order;
    if (const auto letters = arguments.find_switch('A')) {
        constexpr std::string_view kAttributeLetters = "RHSVDA";  // By bit.
        options.excluded = 0;
        for (std::size_t i = 0; i < letters->size(); ++i) {
            const std::size_t bit = kAttributeLetters.find((*letters)[i]);
            const bool is_negated = i > 0 && (*letters)[i - 1] == '-';
            if (bit != std::string_view::npos)
                (is_negated ? options.excluded : options.required) |= 1U << bit;
        }
    }
    return options;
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

void print_volume(Shell& shell, u8 drive) {
    shell.print_line(fmt::format("\r\n Volume in drive {} has no label", drive_letter(drive)));
    shell.print_line(fmt::format(" Volume Serial Number is {:04X}-{:04X}",
                                 volume_serial(drive) >> 16, volume_serial(drive) & 0xFFFF));
}

/// Lists a directory at each step.
class Listing final : public Task {
public:
    Listing(const Path& pattern, DirOptions options)
        : pattern_(pattern), options_(std::move(options)), folders_{pattern.parent()} {}

    Step advance(Shell& shell) override {
        if (folders_.empty()) {
            summarise(shell);
            return {Step::Kind::Done};
        }
        const Path folder = std::move(folders_.back());
        folders_.pop_back();
        list(shell, folder);
        if (options_.is_recursive) add_subfolders(shell.kernel.files, folder);
        return {Step::Kind::Again};
    }

private:
    static std::string totals_line(u64 count, u64 bytes) {
        return fmt::format("{:9} file(s) {:10} bytes", count, bytes);
    }

    std::vector<Found> entries_of(FileSystem& files, const Path& folder) const {
        std::vector<Found> entries;
        Search search;
        search.attributes = file_attribute::kAnyEntry;
        for (auto found = search.first(files, folder.child(pattern_.leaf())); found;
             found = search.next(files)) {
            const bool is_shown = (found->attributes & options_.excluded) == 0 &&
                                  (found->attributes & options_.required) == options_.required;
            if (is_shown && !(options_.is_bare && found->short_name[0] == '.'))
                entries.push_back(*found);
        }
        if (!options_.order.empty()) sort_entries(entries, options_.order);
        return entries;
    }

    std::string entry_text(const Path& folder, const Found& found, std::size_t index,
                           bool is_last) const {
        constexpr std::size_t kWideColumns = 5;
        if (options_.is_bare) {
            const bool is_short = equal_ignoring_case(found.long_name, found.short_name);
            const std::string& name = is_short ? found.short_name : found.long_name;
            return (options_.is_recursive ? folder.child(name).text() : name) + "\r\n";
        }
        if (!options_.is_wide) return detailed_line(found) + "\r\n";
        const std::string name =
            found.facts.is_folder ? '[' + found.short_name + ']' : found.short_name;
        return is_last || (index + 1) % kWideColumns == 0 ? name + "\r\n"
                                                          : fmt::format("{:16}", name);
    }

    void list(Shell& shell, const Path& folder) {
        const std::vector<Found> entries = entries_of(shell.kernel.files, folder);
        if (entries.empty()) return;
        const std::string title = shell.kernel.code_page.upper(folder.text());
        if (!options_.is_bare) shell.print_line(fmt::format(" Directory of {}\r\n", title));
        u64 bytes = 0;
        for (std::size_t i = 0; i < entries.size(); ++i) {
            const std::string text = entry_text(folder, entries[i], i, i + 1 == entries.size());
            shell.print(options_.is_lower_case ? ascii_lower(text) : text);
            bytes += entries[i].facts.size;
        }
        if (!options_.is_bare) shell.print_line(totals_line(entries.size(), bytes));
        if (!options_.is_bare && options_.is_recursive) shell.print_line("");
        count_ += entries.size();
        bytes_ += bytes;
    }

    void add_subfolders(FileSystem& files, const Path& folder) {
        auto all = find_all(files, folder.child("*.*"), file_attribute::kDirectory);
        std::ranges::reverse(*all);
        for (const Found& found : *all) {
            // Symbolic links can lead round in a circle.
            if (found.facts.is_folder && visited_.insert(found.facts.identity).second) {
                folders_.push_back(folder.child(found.short_name));
            }
        }
    }

    void summarise(Shell& shell) const {
        if (count_ == 0) return shell.complain(DosError::FileNotFound, pattern_.text());
        if (options_.is_bare) return;
        if (options_.is_recursive)
            shell.print_line("Total files listed:\r\n" + totals_line(count_, bytes_));
        const u64 free = shell.kernel.files.drive(pattern_.drive)->space().free_bytes;
        shell.print_line(fmt::format("{:28} bytes free", free));
    }

    Path pattern_;
    DirOptions options_;
    std::vector<Path> folders_;  // The next one is last.
    std::set<FileIdentity> visited_;
    u64 count_ = 0;
    u64 bytes_ = 0;
};

}  // namespace

void run_dir(Shell& shell, std::string_view rest) {
    const auto arguments = checked_arguments(shell, rest, "ABLOPSW", 0, 1);
    if (!arguments) return;
    auto pattern = shell.resolve(arguments->operands.empty() ? "." : arguments->operands[0]);
    if (!pattern) return;
    if (pattern->is_root() || shell.kernel.files.is_folder(*pattern)) {
        *pattern = pattern->child("*.*");
    } else if (pattern->leaf().find('.') == std::string::npos) {
        pattern->parts.back() += ".*";
    }
    pattern->naming = Naming::Long;
    if (!shell.kernel.files.is_folder(pattern->parent())) {
        return shell.complain(DosError::PathNotFound, pattern->parent().text());
    }
    const DirOptions options = dir_options(*arguments);
    if (!options.is_bare) print_volume(shell, pattern->drive);
    shell.push(std::make_unique<Listing>(as_dos_pattern(*pattern), options));
}

void run_vol(Shell& shell, std::string_view rest) {
    const auto path = shell.resolve(trim(rest).empty() ? "." : trim(rest));
    if (path) print_volume(shell, path->drive);
}

}  // namespace turbo86::dos
