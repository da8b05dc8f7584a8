#pragma once

#include "support/types.h"

/// The instructions that the ROM's stubs are made of.
namespace turbo86::op {

constexpr u8 kPushEs = 0x06;
constexpr u8 kPopEs = 0x07;
constexpr u8 kPushDs = 0x1E;
constexpr u8 kPopDs = 0x1F;
constexpr u8 kPushAx = 0x50;
constexpr u8 kPushCx = 0x51;
constexpr u8 kPushDx = 0x52;
constexpr u8 kPushBx = 0x53;
constexpr u8 kPushBp = 0x55;
constexpr u8 kPushSi = 0x56;
constexpr u8 kPushDi = 0x57;
constexpr u8 kPopAx = 0x58;
constexpr u8 kPopCx = 0x59;
constexpr u8 kPopDx = 0x5A;
constexpr u8 kPopBx = 0x5B;
constexpr u8 kPopBp = 0x5D;
constexpr u8 kPopSi = 0x5E;
constexpr u8 kPopDi = 0x5F;
constexpr u8 kJnc = 0x73;
constexpr u8 kMovAl = 0xB0;
constexpr u8 kMovAh = 0xB4;
constexpr u8 kRetf = 0xCB;
constexpr u8 kInt = 0xCD;
constexpr u8 kIret = 0xCF;
constexpr u8 kInAl = 0xE4;
constexpr u8 kOutAl = 0xE6;
constexpr u8 kJmpNear = 0xE9;
constexpr u8 kJmpFar = 0xEA;
constexpr u8 kHlt = 0xF4;
constexpr u8 kClc = 0xF8;
constexpr u8 kStc = 0xF9;
constexpr u8 kCli = 0xFA;
constexpr u8 kSti = 0xFB;

}  // namespace turbo86::op
