#include "host/input_script.h"

#include <fmt/core.h>

#include "host/glyphs.h"
#include "support/error.h"
#include "support/parse_number.h"
#include "support/printable.h"
#include "support/utf8.h"

namespace turbo86 {
namespace {

constexpr double kLongestWaitSeconds = 1e6;

Keystroke parse_keystroke(std::string_view name) {
    if (const std::optional<Keystroke> stroke = keystroke_named(name)) return *stroke;
    throw Error(fmt::format("there is no key named '{}' (a plain brace is written {{{{)", name));
}

std::optional<MouseButton> button_named(std::string_view name) {
    if (is_same_name(name, "click")) return MouseButton::Left;
    if (is_same_name(name, "right-click")) return MouseButton::Right;
    return std::nullopt;
}

ScreenPlace parse_place(std::string_view text) {
    const std::size_t comma = text.find(',');
    if (comma == std::string_view::npos) throw Error("{mouse X,Y} needs two percentages");
    return {static_cast<float>(parse_decimal(text.substr(0, comma), 0, 100) / 100),
            static_cast<float>(parse_decimal(text.substr(comma + 1), 0, 100) / 100)};
}

/// `command` is what stood between braces.
void add_command(InputScript& steps, std::string_view command) {
    const std::size_t space = command.find(' ');
    const std::string_view verb = command.substr(0, space);
    const std::string_view operand =
        space == std::string_view::npos ? "" : command.substr(space + 1);
    if (is_same_name(verb, "wait")) {
        const double seconds = parse_decimal(operand, 0, kLongestWaitSeconds);
        steps.emplace_back(script::Wait{static_cast<Nanoseconds>(seconds * kSecond)});
    } else if (is_same_name(verb, "until")) {
        if (operand.empty()) throw Error("{until TEXT} needs a text");
        steps.emplace_back(script::Until{std::string(operand)});
    } else if (is_same_name(verb, "hold") || is_same_name(verb, "release")) {
        const bool pressed = is_same_name(verb, "hold");
        if (const std::optional<MouseButton> button = button_named(operand)) {
            steps.emplace_back(script::Button{*button, pressed});
        } else {
            const Keystroke stroke = parse_keystroke(operand);
            steps.emplace_back(script::Send{pressed ? make_codes(stroke) : break_codes(stroke)});
        }
    } else if (is_same_name(verb, "mouse")) {
        steps.emplace_back(parse_place(operand));
    } else if (const std::optional<MouseButton> button = button_named(command)) {
        steps.emplace_back(script::Button{*button, true});
        steps.emplace_back(script::Button{*button, false});
    } else {
        steps.emplace_back(motion_for(parse_keystroke(command)));
    }
}

/// Reads \n, \r, \t, \e or a doubled backslash. Any other backslash stands for itself, as in most
/// DOS paths.
std::optional<char> escaped_character(std::string_view text) {
    constexpr std::string_view kLetters = "nrte\\";
    constexpr std::string_view kMeanings = "\n\r\t\x1B\\";
    if (text.size() < 2 || text[0] != '\\') return std::nullopt;
    const std::size_t at = kLetters.find(text[1]);
    if (at == std::string_view::npos) return std::nullopt;
    return kMeanings[at];
}

/// Adds the key or command at the start of `text`, and returns its length in bytes.
std::size_t add_next(InputScript& steps, std::string_view text) {
    const auto type = [&](u8 character, std::size_t taken) {
        steps.emplace_back(motion_for_character(character));
        return taken;
    };
    if (text.starts_with("{{")) return type('{', 2);
    if (text.starts_with("\r\n")) return type('\r', 2);
    if (text.starts_with("\\r\\n")) return type('\r', 4);
    if (const std::optional<char> escaped = escaped_character(text)) return type(*escaped, 2);
    if (text.starts_with('{')) {
        const std::size_t end = text.find('}');
        if (end == std::string_view::npos)
            throw Error("a { has no } (a plain brace is written {{)");
        add_command(steps, text.substr(1, end - 1));
        return end + 1;
    }
    std::string_view rest = text;
    const std::optional<char32_t> code = take_utf8(rest);
    const std::string_view letter = text.substr(0, code ? text.size() - rest.size() : 1);
    const std::optional<u8> character = code ? character_of(*code) : std::nullopt;
    if (!character) throw Error(fmt::format("'{}' is not in code page 437", printable(letter)));
    return type(*character, letter.size());
}

}  // namespace

InputScript parse_input_script(std::string_view text) {
    InputScript steps;
    while (!text.empty()) text.remove_prefix(add_next(steps, text));
    return steps;
}

}  // namespace turbo86
