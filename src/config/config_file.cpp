#include "config/config_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>

// The parser checks some bad input only after it has asserted that there is none. With NDEBUG it
// would let the compiler assume so too, so its assertions are made to do nothing.
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>

#include "support/error.h"
#include "support/printable.h"
#include "support/read_file.h"
#include "support/utf8.h"

namespace turbo86 {
namespace {

constexpr i64 kConfigVersion = 1;
/// This also bounds the depth of dotted keys, through which the parser recurses.
constexpr std::size_t kMaxConfigBytes = 64 * kKiB;

class ConfigReader {
public:
    ConfigReader(const std::string& path, std::span<const std::string> verbs)
        : path_(path), verbs_(verbs) {}

    std::vector<ConfigEntry> read(const std::string& text) {
        const toml::table root = parse(text);
        if (const toml::node* version = root.get("version")) check_version(*version);
        for (const auto& [key, node] : root) {
            if (key == "version") continue;
            if (!node.is_table() || std::ranges::count(verbs_, key.str()) == 0) {
                add_entry("", key, node);
                continue;
            }
            for (const auto& [name, value] : *node.as_table()) add_entry(key.str(), name, value);
        }
        std::ranges::stable_sort(entries_, {}, &ConfigEntry::line);
        return std::move(entries_);
    }

private:
    [[noreturn]] void fail(unsigned line, std::string_view problem) const {
        throw Error(fmt::format("{}: {}", config_place(path_, line), printable(problem)));
    }

    toml::table parse(const std::string& text) const {
        try {
            return toml::parse(text);
        } catch (const toml::parse_error& error) {
            const std::string_view problem = error.description();
            const auto mentions = [&](const char* word) {
                return problem.find(word) != problem.npos;
            };
            const char* advice = "";
            if (mentions("escape sequence") || mentions("unicode scalar")) {
                advice = "; put a DOS path in single quotes, such as 'D:\\BIN'";
            } else if (mentions("redefine")) {
                advice = "; to give an option twice, use a list, such as [\"a\", \"b\"]";
            } else if (mentions("utf-8")) {
                advice = "; save the file as UTF-8";
            } else if (!mentions("table header")) {
                advice = "; a line is like cpu = \"386\", with any text in quotes";
            }
            fail(error.source().begin.line, std::string(problem) + advice);
        }
    }

    void check_version(const toml::node& version) const {
        if (text_of(version, "version") == std::to_string(kConfigVersion)) return;
        fail(
            version.source().begin.line,
            fmt::format("version is that of the file's format, and this turbo86 reads only version "
                        "= {}; the version that DOS reports is dos-version",
                        kConfigVersion));
    }

    std::string text_of(const toml::node& node, const std::string& name) const {
        if (const auto* text = node.as_string()) return text->get();
        if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
        if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
        fail(node.source().begin.line, name + ": expected a text in quotes or a number");
    }

    void add_entry(std::string_view verb, const toml::key& key, const toml::node& node) {
        ConfigEntry entry;
        entry.verb = verb;
        entry.name = key.str();
        entry.line = key.source().begin.line;
        std::ranges::replace(entry.name, '_', '-');
        entry.name.erase(0, entry.name.find_first_not_of('-'));
        const auto add_value = [&](std::string_view prefix, const toml::node& value) {
            entry.values.push_back(
                {std::string(prefix) + text_of(value, entry.name), value.source().begin.line});
        };

        if (const auto* is_on = node.as_boolean()) {
            entry.shape = ConfigEntry::Shape::Switch;
            entry.values.push_back({is_on->get() ? "true" : "false", entry.line});
        } else if (const auto* list = node.as_array()) {
            entry.shape = ConfigEntry::Shape::List;
            for (const toml::node& item : *list) add_value("", item);
        } else if (const auto* table = node.as_table()) {
            entry.shape = ConfigEntry::Shape::Table;
            for (const auto& [name, item] : *table) {
                if (item.is_boolean() || item.is_array() || item.is_table()) {
                    fail(item.source().begin.line,
                         fmt::format("{} stands in the table [{}], which holds only texts; options "
                                     "go above the first table, or in that of a verb",
                                     name.str(), key.str()));
                }
                add_value(std::string(name.str()) + '=', item);
            }
            std::ranges::stable_sort(entry.values, {}, &ConfigValue::line);
        } else {
            add_value("", node);
        }
        entries_.push_back(std::move(entry));
    }

    const std::string& path_;
    std::span<const std::string> verbs_;
    std::vector<ConfigEntry> entries_;
};

}  // namespace

std::vector<ConfigEntry> parse_config(std::string_view contents, const std::string& path,
                                      std::span<const std::string> verbs) {
    const bool is_utf16 = contents.starts_with("\xFF\xFE") || contents.starts_with("\xFE\xFF");
    if (!is_utf16 && contents.find('\0') != contents.npos) {
        throw Error(
            fmt::format("{} is no config file: it is neither UTF-8 text nor marked as UTF-16",
                        printable(path)));
    }
    return ConfigReader(path, verbs).read(normalized_text(contents));
}

std::vector<ConfigEntry> read_config_file(const std::string& path,
                                          std::span<const std::string> verbs) {
    const std::optional<std::string> contents = read_whole_file(path, kMaxConfigBytes);
    if (!contents) {
        throw Error(
            fmt::format("cannot read the config file {}: {}", printable(path),
                        errno == EFBIG ? "it is larger than 64 KiB" : std::strerror(errno)));
    }
    return parse_config(*contents, path, verbs);
}

std::string config_place(const std::string& path, unsigned line) {
    return fmt::format("{}: line {}", printable(path), line);
}

}  // namespace turbo86
