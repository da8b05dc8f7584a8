#include "mouse/mouse.h"

#include <algorithm>
#include <utility>

#include "bios/key_buffer.h"
#include "devices/pic.h"
#include "services/opcodes.h"

namespace turbo86 {
namespace {

namespace bda = bios::bda;

constexpr u8 kMouseVector = 0x33;
constexpr unsigned kMouseIrq = 12;
constexpr u8 kMouseIrqVector = 0x74;

constexpr u16 kMoved = 1;
constexpr u16 kConditionBits = 0x7F;
constexpr std::size_t kMaxEvents = 32;

constexpr u8 kMonochromeMode = 7;

/// The Shift, Ctrl and Alt bits of an alternate handler's mask, from the BIOS's flags.
u16 held_modifiers(u8 flags) {
    using namespace bios::shift;
    return ((flags & (kLeftShift | kRightShift)) != 0 ? 0x20 : 0) | (flags & (kControl | kAlt))
                                                                        << 4;
}

int scaled(float share, int length) {
    return std::clamp(static_cast<int>(share * static_cast<float>(length)), 0, length - 1);
}

}  // namespace

Mouse::Mouse(Guest& guest, ServiceRom& rom, Vga& vga)
    : guest_(guest), vga_(vga), text_cursor_(guest.bus().memory) {
    guest.set_vector(kMouseVector, rom.add_interrupt_stub("INT 33h", [this] {
        serve();
        return ServiceResult::Done;
    }));

    // A crashed program's event handlers lie in memory that is about to be freed.
    rom.crashes.device_resets.emplace_back([this] {
        state_ = {};
        events_.clear();
        update_text_cursor();
        fit_to_screen();
    });

    using namespace op;
    guest.set_vector(kMouseIrqVector, rom.add_code({kPushAx, kPushCx, kPushDx, kPushBx, kPushBp,
                                                    kPushSi, kPushDi, kPushDs, kPushEs, kSti}));
    rom.add_hypercall("mouse events", [this, hypercall = rom.here()] {
        call_next_handler(hypercall);
        return ServiceResult::Done;
    });
    rom.add_code({kCli, kMovAl, Pic::kEndOfInterrupt, kOutAl, Pic::kSlaveCommand, kOutAl,
                  Pic::kMasterCommand});
    rom.add_code({kPopEs, kPopDs, kPopDi, kPopSi, kPopBp, kPopBx, kPopDx, kPopCx, kPopAx, kIret});
}

void Mouse::Axis::put(int wanted) {
    place = static_cast<i16>(std::max<int>(std::min<int>(wanted, max), min));
}

void Mouse::Axis::move(int steps) {
    mickeys = static_cast<i16>(mickeys + steps);
    const int divisor = std::max<int>(mickeys_per_8_pixels, 1);
    const i64 eighths = i64{remainder} + 8 * i64{steps};
    put(static_cast<int>(std::clamp<i64>(place + eighths / divisor, -0x8000, 0x7FFF)));
    remainder = static_cast<i16>(eighths % divisor);
}

void Mouse::move_to(ScreenPlace place) {
    const ScreenPlace from = std::exchange(pointed_at_, place);
    if (!in_use_ || !enabled_) return;
    const auto follow = [&](Axis& axis, float before, float now, int length) {
        const auto mickeys_at = [&](float share) {
            return scaled(share, length) * axis.mickeys_per_8_pixels / 8;
        };
        axis.mickeys = static_cast<i16>(axis.mickeys + mickeys_at(now) - mickeys_at(before));
        // A program that draws a cursor of its own may use any scale, so the range is the screen.
        const int span = axis.max - axis.min + 1;
        const bool own_scale = state_.hides > 0 && !vga_.is_text() && span > 0;
        axis.put(own_scale ? axis.min + scaled(now, span) : scaled(now, length));
    };
    const Point before = this->place();
    follow(state_.x, from.x, place.x, screen_.width);
    follow(state_.y, from.y, place.y, screen_.height);
    if (from != place || this->place() != before) moved();
}

void Mouse::move_by(int right, int down) {
    if (!in_use_ || !enabled_ || (right == 0 && down == 0)) return;
    state_.x.move(right);
    state_.y.move(down);
    moved();
}

void Mouse::set_button(MouseButton button, bool pressed) {
    const auto index = static_cast<unsigned>(button);
    const u16 bit = 1U << index;
    if (((buttons_ & bit) != 0) == pressed) return;
    buttons_ ^= bit;
    if (!in_use_ || !enabled_) return;
    Clicks& clicks = pressed ? state_.presses[index] : state_.releases[index];
    clicks = {static_cast<u16>(clicks.count + 1), place()};
    report((pressed ? 2U : 4U) << (2 * index));
}

void Mouse::draw_cursor(Frame& frame) const {
    if (vga_.is_text() || !is_cursor_shown()) return;
    state_.shape.draw(frame, place().x / screen_.step_x, place().y);
}

void Mouse::video_mode_changed() {
    if (!in_use_) return;
    text_cursor_.forget();
    state_.hides = std::max<u16>(state_.hides, 1);
    fit_to_screen();
}

void Mouse::measure_screen() {
    const bios::DataArea data(guest_.bus().memory);
    if (vga_.is_text()) {
        const int columns = std::clamp<int>(data.get(bda::kColumns), 1, 0xFF);
        const int step = columns <= 40 ? 16 : 8;
        screen_ = {columns * step, (data.get(bda::kLastRow) + 1) * 8, step, 8};
    } else {
        const auto frame = vga_.size();
        const int step = frame.width <= 360 ? 2 : 1;
        screen_ = {std::max<int>(frame.width * step, 1), std::max<int>(frame.height, 1), step, 1};
    }
}

void Mouse::fit_to_screen() {
    measure_screen();
    const auto fit = [](Axis& axis, int length) {
        axis.min = 0;
        axis.max = static_cast<i16>(length - 1);
        axis.put(length / 2);
    };
    fit(state_.x, screen_.width);
    fit(state_.y, screen_.height);
}

Mouse::Point Mouse::place() const {
    return {static_cast<i16>(state_.x.place & -screen_.step_x),
            static_cast<i16>(state_.y.place & -screen_.step_y)};
}

bool Mouse::is_cursor_shown() const {
    const auto [x, y] = place();
    const bool in_hidden_area = x >= state_.hidden_from.x && x <= state_.hidden_to.x &&
                                y >= state_.hidden_from.y && y <= state_.hidden_to.y;
    return enabled_ && state_.hides == 0 && !in_hidden_area;
}

void Mouse::update_text_cursor() {
    if (!vga_.is_text()) return text_cursor_.forget();
    const auto [x, y] = place();
    if (!is_cursor_shown() || x < 0 || y < 0 || x >= screen_.width || y >= screen_.height) {
        return text_cursor_.hide();
    }
    constexpr u32 kTextMemoryMask = 0x7FFE;
    const bios::DataArea data(guest_.bus().memory);
    const u32 base = data.get(bda::kVideoMode) == kMonochromeMode ? 0xB0000 : 0xB8000;
    const u32 cell = y / screen_.step_y * (screen_.width / screen_.step_x) + x / screen_.step_x;
    text_cursor_.show(base + ((data.get(bda::kPageStart) + 2 * cell) & kTextMemoryMask),
                      state_.text_masks);
}

void Mouse::moved() {
    update_text_cursor();
    report(kMoved);
}

void Mouse::report(u16 conditions) {
    if (handler_for(conditions) == nullptr) return;
    const HandlerEvent event{conditions, buttons_, place()};
    if (conditions == kMoved && !events_.empty() && events_.back().conditions == kMoved) {
        events_.back() = event;
    } else if (events_.size() < kMaxEvents) {
        events_.push_back(event);
    }
    guest_.bus().set_irq(kMouseIrq, false);
    guest_.bus().set_irq(kMouseIrq, true);
}

const Mouse::EventHandler* Mouse::handler_for(u16 conditions) const {
    constexpr u16 kAlternateConditionBits = 0x1F;
    const u16 held = held_modifiers(bios::DataArea(guest_.bus().memory).get(bda::kShiftFlags));
    for (const EventHandler& handler : state_.alternate_handlers) {
        if ((handler.mask & ~kAlternateConditionBits) == held &&
            (handler.mask & conditions & kAlternateConditionBits) != 0) {
            return &handler;
        }
    }
    const bool wanted = (state_.handler.mask & conditions & kConditionBits) != 0;
    return wanted && state_.handler.address != FarPointer{} ? &state_.handler : nullptr;
}

/// Calls the program's handler for the next event. It returns to the hypercall, until none is left.
void Mouse::call_next_handler(FarPointer hypercall) {
    guest_.bus().set_irq(kMouseIrq, false);
    while (!events_.empty()) {
        const HandlerEvent event = events_.front();
        events_.erase(events_.begin());
        const EventHandler* handler = handler_for(event.conditions);
        if (handler == nullptr) continue;
        guest_.ax() = event.conditions;
        guest_.bx() = event.buttons;
        guest_.cx() = event.place.x;
        guest_.dx() = event.place.y;
        guest_.si() = state_.x.mickeys;
        guest_.di() = state_.y.mickeys;
        return guest_.call_far(handler->address, hypercall);
    }
}

/// Unmasks the mouse's IRQ, and the cascade on the master controller.
void Mouse::unmask_irq() {
    constexpr unsigned kCascade = 2;
    Ports& ports = guest_.bus().ports;
    ports.out(Pic::kSlaveData, 1, ports.in(Pic::kSlaveData, 1) & ~(1U << (kMouseIrq - 8)));
    ports.out(Pic::kMasterData, 1, ports.in(Pic::kMasterData, 1) & ~(1U << kCascade));
}

}  // namespace turbo86
