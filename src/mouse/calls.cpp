// The functions of INT 33h.

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "mouse/mouse.h"

namespace turbo86 {
namespace {

constexpr u16 kMouseYes = 0xFFFF;
constexpr u16 kMouseError = 0xFFFF;
constexpr u16 kModifierBits = 0xE0;

i16 as_signed(u16 value) { return static_cast<i16>(value); }

}  // namespace

void Mouse::serve() {
    struct MouseCall {
        u16 number;
        void (Mouse::*run)();
    };
    static constexpr MouseCall kCalls[] = {
        {0x00, &Mouse::reset},
        {0x01, &Mouse::show_cursor},
        {0x02, &Mouse::hide_cursor},
        {0x03, &Mouse::get_status},
        {0x04, &Mouse::set_place},
        {0x05, &Mouse::get_presses},
        {0x06, &Mouse::get_releases},
        {0x07, &Mouse::set_horizontal_range},
        {0x08, &Mouse::set_vertical_range},
        {0x09, &Mouse::set_graphics_cursor},
        {0x0A, &Mouse::set_text_cursor},
        {0x0B, &Mouse::get_motion},
        {0x0C, &Mouse::set_handler},
        {0x0D, &Mouse::ignore},  // Light pen emulation on,
        {0x0E, &Mouse::ignore},  // and off.
        {0x0F, &Mouse::set_ratio},
        {0x10, &Mouse::set_hidden_area},
        {0x13, &Mouse::set_double_speed_threshold},
        {0x14, &Mouse::swap_handler},
        {0x15, &Mouse::get_state_size},
        {0x16, &Mouse::save_state},
        {0x17, &Mouse::restore_state},
        {0x18, &Mouse::set_alternate_handler},
        {0x19, &Mouse::get_alternate_handler},
        {0x1A, &Mouse::set_sensitivity},
        {0x1B, &Mouse::get_sensitivity},
        {0x1C, &Mouse::ignore},  // The interrupt rate of an InPort mouse.
        {0x1D, &Mouse::set_page},
        {0x1E, &Mouse::get_page},
        {0x1F, &Mouse::disable},
        {0x20, &Mouse::enable},
        {0x21, &Mouse::reset},
        {0x22, &Mouse::ignore},  // The language of the driver's messages.
        {0x23, &Mouse::get_language},
        {0x24, &Mouse::get_version},
        {0x26, &Mouse::get_screen_extent},
        {0x27, &Mouse::get_masks_and_motion},
        {0x2A, &Mouse::get_hot_spot},
        {0x31, &Mouse::get_ranges},
    };
    if (!std::exchange(in_use_, true)) fit_to_screen();
    const u16 number = guest_.ax();
    const MouseCall* call = std::ranges::find(kCalls, number, &MouseCall::number);
    if (call != std::end(kCalls)) return (this->*call->run)();

    // Higher numbers are probes for other makers' drivers, which Microsoft's ignores too.
    constexpr u16 kLastOfMicrosoft = 0x35;
    constexpr u16 kWheelProbe = 0x11;
    if (number <= kLastOfMicrosoft && number != kWheelProbe) {
        guest_.bus().notices.once(fmt::format("INT 33h function {:04X}h is not supported", number));
    }
}

void Mouse::reset() {
    state_ = {};
    enabled_ = true;
    events_.clear();
    update_text_cursor();
    fit_to_screen();
    guest_.ax() = kMouseYes;
    guest_.bx() = kButtonCount;
}

void Mouse::show_cursor() {
    if (state_.hides > 0) --state_.hides;
    state_.hidden_from = {1, 1};
    state_.hidden_to = {};
    measure_screen();  // A new font changes the rows without a mode set.
    update_text_cursor();
}

void Mouse::hide_cursor() {
    if (state_.hides < 0x7FFF) ++state_.hides;
    update_text_cursor();
}

void Mouse::get_status() {
    guest_.bx() = buttons_;
    guest_.cx() = place().x;
    guest_.dx() = place().y;
}

void Mouse::set_place() {
    state_.x.put(as_signed(guest_.cx()));
    state_.y.put(as_signed(guest_.dx()));
    update_text_cursor();
}

void Mouse::get_presses() { report_clicks(state_.presses); }

void Mouse::get_releases() { report_clicks(state_.releases); }

void Mouse::report_clicks(std::array<Clicks, kButtonCount>& all) {
    Clicks& clicks = all[std::min<unsigned>(guest_.bx(), kButtonCount - 1)];
    guest_.ax() = buttons_;
    guest_.bx() = std::exchange(clicks.count, 0);
    guest_.cx() = clicks.last.x;
    guest_.dx() = clicks.last.y;
}

void Mouse::set_horizontal_range() { set_range(state_.x); }

void Mouse::set_vertical_range() { set_range(state_.y); }

void Mouse::set_range(Axis& axis) {
    axis.min = std::min(as_signed(guest_.cx()), as_signed(guest_.dx()));
    axis.max = std::max(as_signed(guest_.cx()), as_signed(guest_.dx()));
    axis.put(axis.place);
    measure_screen();
    update_text_cursor();
}

void Mouse::set_graphics_cursor() {
    const u32 masks = guest_.linear(Es, guest_.dx());
    state_.shape = {guest_.read<CursorShape::Mask>(masks),
                    guest_.read<CursorShape::Mask>(masks + sizeof(CursorShape::Mask)),
                    as_signed(guest_.bx()), as_signed(guest_.cx())};
}

/// A program that asks for the hardware's cursor gets the usual block, and keeps its text cursor.
void Mouse::set_text_cursor() {
    const bool by_software = guest_.bx() == 0;
    state_.text_masks = by_software ? TextCursorMasks{guest_.cx(), guest_.dx()} : TextCursorMasks{};
    update_text_cursor();
}

void Mouse::get_motion() {
    state_.motion_was_read = 1;
    guest_.cx() = std::exchange(state_.x.mickeys, 0);
    guest_.dx() = std::exchange(state_.y.mickeys, 0);
}

void Mouse::set_handler() {
    state_.handler = {guest_.cx(), guest_.far(Es, guest_.dx())};
    if (state_.handler.mask != 0) unmask_irq();
}

void Mouse::set_ratio() {
    if (guest_.cx() != 0) state_.x.mickeys_per_8_pixels = guest_.cx();
    if (guest_.dx() != 0) state_.y.mickeys_per_8_pixels = guest_.dx();
}

void Mouse::set_hidden_area() {
    const Point one{as_signed(guest_.cx()), as_signed(guest_.dx())};
    const Point other{as_signed(guest_.si()), as_signed(guest_.di())};
    state_.hidden_from = {std::min(one.x, other.x), std::min(one.y, other.y)};
    state_.hidden_to = {std::max(one.x, other.x), std::max(one.y, other.y)};
    update_text_cursor();
}

/// The host does the acceleration, so the threshold and the sensitivity are only stored.
void Mouse::set_double_speed_threshold() { sensitivity_[2] = std::min<u16>(guest_.dx(), 100); }

void Mouse::swap_handler() {
    const EventHandler old = state_.handler;
    set_handler();
    guest_.cx() = old.mask;
    guest_.dx() = old.address.offset;
    guest_.set_segment(Es, old.address.segment);
}

void Mouse::get_state_size() { guest_.bx() = sizeof(State); }

void Mouse::save_state() {
    static_assert(std::has_unique_object_representations_v<State>, "padding would leak");
    guest_.write<State>(guest_.linear(Es, guest_.dx()), state_);
}

void Mouse::restore_state() {
    state_ = guest_.read<State>(guest_.linear(Es, guest_.dx()));
    measure_screen();
    update_text_cursor();
}

void Mouse::set_alternate_handler() {
    const u16 modifiers = guest_.cx() & kModifierBits;
    auto& handlers = state_.alternate_handlers;
    const auto modifiers_of = [](const EventHandler& handler) {
        return handler.mask & kModifierBits;
    };
    auto* slot = std::ranges::find(handlers, modifiers, modifiers_of);
    if (slot == handlers.end()) slot = std::ranges::find(handlers, 0, modifiers_of);
    if (modifiers == 0 || slot == handlers.end()) {
        guest_.ax() = kMouseError;
        return;
    }
    const FarPointer address = guest_.far(Es, guest_.dx());
    const bool removes = guest_.cl() == modifiers || address == FarPointer{};
    *slot = removes ? EventHandler{} : EventHandler{guest_.cl(), address};
    unmask_irq();
}

void Mouse::get_alternate_handler() {
    const u16 modifiers = guest_.cx() & kModifierBits;
    guest_.cx() = 0;
    for (const EventHandler& handler : state_.alternate_handlers) {
        if (modifiers == 0 || (handler.mask & kModifierBits) != modifiers) continue;
        guest_.cx() = handler.mask;
        guest_.bx() = handler.address.segment;
        guest_.dx() = handler.address.offset;
    }
}

void Mouse::set_sensitivity() {
    sensitivity_ = {guest_.bx(), guest_.cx(), guest_.dx()};
    for (u16& percent : sensitivity_) percent = std::min<u16>(percent, 100);
}

void Mouse::get_sensitivity() {
    guest_.bx() = sensitivity_[0];
    guest_.cx() = sensitivity_[1];
    guest_.dx() = sensitivity_[2];
}

void Mouse::set_page() { state_.page = guest_.bx(); }

void Mouse::get_page() { guest_.bx() = state_.page; }

/// Returns in ES:BX the vector from before the driver was loaded, which is null.
void Mouse::disable() {
    enabled_ = false;
    update_text_cursor();
    guest_.set_segment(Es, 0);
    guest_.bx() = 0;
}

void Mouse::enable() {
    enabled_ = true;
    update_text_cursor();
}

void Mouse::get_language() { guest_.bx() = 0; }

void Mouse::get_version() {
    constexpr u16 kVersion = 0x0705;
    constexpr u16 kPs2Mouse = 0x0400;
    guest_.bx() = kVersion;
    guest_.cx() = kPs2Mouse;
}

void Mouse::get_screen_extent() {
    guest_.bx() = enabled_ ? 0 : kMouseYes;
    guest_.cx() = screen_.width - 1;
    guest_.dx() = screen_.height - 1;
}

void Mouse::get_masks_and_motion() {
    guest_.ax() = state_.text_masks.keep;
    guest_.bx() = state_.text_masks.invert;
    get_motion();
}

void Mouse::get_hot_spot() {
    constexpr u16 kPs2Type = 4;
    guest_.ax() = -state_.hides;
    guest_.bx() = state_.shape.hot_x;
    guest_.cx() = state_.shape.hot_y;
    guest_.dx() = kPs2Type;
}

void Mouse::get_ranges() {
    guest_.ax() = state_.x.min;
    guest_.bx() = state_.y.min;
    guest_.cx() = state_.x.max;
    guest_.dx() = state_.y.max;
}

}  // namespace turbo86
