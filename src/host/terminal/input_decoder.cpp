#include "host/terminal/input_decoder.h"

#include <algorithm>
#include <array>

#include "host/glyphs.h"
#include "support/utf8.h"

namespace turbo86 {
namespace {

constexpr char kEsc = '\x1B';
constexpr char kQuitCharacter = '\x1C';     // Ctrl-backslash
constexpr char kSuspendCharacter = '\x1D';  // Ctrl-]
constexpr std::size_t kLongestSequence = 32;

/// What the start of the input means.
struct Token {
    std::size_t length = 0;  ///< In bytes, or 0 if the sequence is incomplete.
    std::variant<std::monostate, Keystroke, TerminalInput> meaning{};
};

using Parameters = std::array<unsigned, 3>;

Parameters parse_parameters(std::string_view text) {
    Parameters parameters{};
    std::size_t index = 0;
    for (const char letter : text) {
        if (letter == ';' && ++index == parameters.size()) break;
        if (letter >= '0' && letter <= '9') {
            parameters[index] = std::min(parameters[index] * 10 + (letter - '0'), 1'000'000U);
        }
    }
    return parameters;
}

/// The key that the number N in ESC [ N ~ stands for.
Keystroke numbered_key(unsigned number) {
    constexpr std::array kEditingKeys{Key::None,     Key::Home, Key::Insert,
                                      Key::Delete,   Key::End,  Key::PageUp,
                                      Key::PageDown, Key::Home, Key::End};
    constexpr std::array<u8, 20> kFunctionKeys{11, 12, 13, 14, 15, 17, 18, 19, 20, 21,
                                               23, 24, 25, 26, 28, 29, 31, 32, 33, 34};
    if (number < kEditingKeys.size()) return {kEditingKeys[number]};
    const unsigned function = std::ranges::find(kFunctionKeys, number) - kFunctionKeys.begin() + 1;
    if (function > kFunctionKeys.size()) return {};
    if (function <= 12) return {function_key(function)};
    return {function_key(function - 10), modifier::kShift};  // F13 to F20, as rxvt has them.
}

Keystroke lettered_key(char letter) {
    switch (letter) {
        case 'A': return {Key::Up};
        case 'B': return {Key::Down};
        case 'C': return {Key::Right};
        case 'D': return {Key::Left};
        case 'E':
        case 'G': return {Key::KeypadCentre};
        case 'F': return {Key::End};
        case 'H': return {Key::Home};
        case 'M': return {Key::Enter};
        case 'P':
        case 'Q':
        case 'R':
        case 'S': return {function_key(letter - 'P' + 1)};
        case 'Z': return {Key::Tab, modifier::kShift};
        default: return {};
    }
}

Keystroke coded_key(unsigned code) {
    return code < 0x80 ? keystroke_for(static_cast<char>(code)) : Keystroke{};
}

Keystroke with_modifiers(Keystroke stroke, u8 modifiers) {
    stroke.modifiers |= modifiers & (modifier::kShift | modifier::kAlt | modifier::kCtrl);
    return stroke;
}

Keystroke sequence_key(char introducer, const Parameters& parameters, char final) {
    constexpr unsigned kOtherKey = 27;  // xterm's "modifyOtherKeys".
    const u8 modifiers = std::max(parameters[1], 1U) - 1;
    switch (final) {
        case '~':
            return with_modifiers(
                parameters[0] == kOtherKey ? coded_key(parameters[2]) : numbered_key(parameters[0]),
                modifiers);
        case 'u': return with_modifiers(coded_key(parameters[0]), modifiers);
        // rxvt gives the modifier in the last letter.
        case '$': return with_modifiers(numbered_key(parameters[0]), modifier::kShift);
        case '^': return with_modifiers(numbered_key(parameters[0]), modifier::kCtrl);
        case 'a':
        case 'b':
        case 'c':
        case 'd':
            return with_modifiers(lettered_key(final - 'a' + 'A'),
                                  introducer == '[' ? modifier::kShift : modifier::kCtrl);
        default: return with_modifiers(lettered_key(final), modifiers);
    }
}

Token mouse_report(std::size_t length, const Parameters& parameters, bool pressed) {
    constexpr unsigned kMotion = 32;
    constexpr unsigned kWheel = 64;
    constexpr std::array kButtons{MouseButton::Left, MouseButton::Middle, MouseButton::Right};
    const auto [code, column, row] = parameters;
    if (code >= kWheel) {
        if (code >= 2 * kWheel || code % 4 > 1) return {length};
        return {length, Keystroke{code % 4 == 0 ? Key::Up : Key::Down}};
    }
    TerminalMouse mouse{std::max(column, 1U) - 1, std::max(row, 1U) - 1, std::nullopt, false};
    if ((code & kMotion) == 0 && code % 4 < kButtons.size()) {
        mouse.button = kButtons[code % 4];
        mouse.pressed = pressed;
    }
    return {length, TerminalInput{mouse}};
}

/// Reads the escape sequence at the start of `text`, which is ESC [ or ESC O.
Token read_sequence(std::string_view text) {
    if (text.starts_with("\x1B[[")) {  // The Linux console's F1 to F5.
        if (text.size() < 4) return {};
        if (text[3] < 'A' || text[3] > 'E') return {4};
        return {4, Keystroke{function_key(text[3] - 'A' + 1)}};
    }
    const std::size_t end = text.find_first_not_of("0123456789:;<=>?", 2);
    if (end == std::string_view::npos) return {text.size() > kLongestSequence ? text.size() : 0};
    if (text[end] < ' ') return {end};
    const Parameters parameters = parse_parameters(text.substr(2, end - 2));
    if (text[2] == '<') return mouse_report(end + 1, parameters, text[end] == 'M');
    return {end + 1, sequence_key(text[1], parameters, text[end])};
}

Token read_character(std::string_view text, bool is_complete) {
    if (text[0] == kQuitCharacter) return {1, TerminalInput{TerminalCommand::Quit}};
    if (text[0] == kSuspendCharacter) return {1, TerminalInput{TerminalCommand::Suspend}};
    if (text[0] == '\0') return {1, Keystroke{Key::Space, modifier::kCtrl}};
    if (static_cast<u8>(text[0]) < 0x80) return {1, keystroke_for(text[0])};
    std::string_view rest = text;
    const std::optional<char32_t> code = take_utf8(rest);
    if (!code) return {!is_complete && unfinished_utf8(text) == text.size() ? 0U : 1U};
    const std::size_t length = text.size() - rest.size();
    const std::optional<u8> character = character_of(*code);
    if (!character) return {length};
    return {length, TerminalInput{motion_for_character(*character)}};
}

bool starts_sequence(std::string_view text) {
    return text.starts_with("\x1B[") || text.starts_with("\x1BO");
}

Token read_token(std::string_view text, bool is_complete) {
    if (text[0] != kEsc) return read_character(text, is_complete);
    if (text.size() == 1) return is_complete ? Token{1, Keystroke{Key::Escape}} : Token{};
    if (starts_sequence(text)) {
        Token token = read_sequence(text);
        if (token.length != 0 || !is_complete) return token;
        if (text.size() > 2) return {text.size()};
    }
    // ESC before a character means Alt. ESC before another ESC is the Esc key.
    if (text[1] == kEsc) return {1, Keystroke{Key::Escape}};
    Token token = read_character(text.substr(1), is_complete);
    if (auto* stroke = std::get_if<Keystroke>(&token.meaning)) {
        stroke->modifiers |= modifier::kAlt;
        ++token.length;
        return token;
    }
    return {1, Keystroke{Key::Escape}};
}

}  // namespace

std::vector<TerminalInput> InputDecoder::feed(std::string_view bytes) {
    pending_ += bytes;
    return decode(false);
}

std::vector<TerminalInput> InputDecoder::give_up_waiting() { return decode(true); }

std::vector<TerminalInput> InputDecoder::decode(bool is_complete) {
    std::vector<TerminalInput> inputs;
    std::string_view rest = pending_;
    while (!rest.empty()) {
        const Token token = read_token(rest, is_complete);
        if (token.length == 0) break;
        rest.remove_prefix(token.length);
        if (const auto* input = std::get_if<TerminalInput>(&token.meaning))
            inputs.push_back(*input);
        const auto* stroke = std::get_if<Keystroke>(&token.meaning);
        if (stroke != nullptr && stroke->key != Key::None) inputs.emplace_back(motion_for(*stroke));
    }
    pending_.erase(0, pending_.size() - rest.size());
    return inputs;
}

}  // namespace turbo86
