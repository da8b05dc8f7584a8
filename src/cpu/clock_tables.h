#pragma once

#include <array>

#include "cpu/instruction.h"

// Documented clock counts: real mode, no wait states, a full queue and cache hits. A range is given
// as its middle. On the 286 and 386, a branch includes 2 clocks for the instruction after it.

namespace turbo86::clock_tables {

/// For the 8086, 286, 386, 486 and 6x86. 0 where the model lacks the instruction.
using Clocks = std::array<u16, 5>;

// What can be said of an instruction's form.
constexpr u16 kMem = 1U << 0;
constexpr u16 kToMem = 1U << 1;
constexpr u16 kImm = 1U << 2;
constexpr u16 kByte = 1U << 3;
constexpr u16 kDword = 1U << 4;
constexpr u16 kNoModrm = 1U << 5;
constexpr u16 kByOne = 1U << 6;
constexpr u16 kRep = 1U << 7;

/// The first row that has the operation, and whose traits all hold, applies.
struct Row {
    Op first;
    Op last;
    u16 traits;
    Clocks clocks;
};

using enum Op;

// clang-format off
inline constexpr Row kRows[] = {
    {Mov, Mov, kMem | kNoModrm | kToMem,   { 10,  3,  2,  1,  1}},
    {Mov, Mov, kMem | kNoModrm,            { 10,  5,  4,  1,  1}},
    {Mov, Mov, kToMem | kImm,              { 10,  3,  2,  1,  1}},
    {Mov, Mov, kImm,                       {  4,  2,  2,  1,  1}},
    {Mov, Mov, kToMem,                     {  9,  3,  2,  1,  1}},
    {Mov, Mov, kMem,                       {  8,  5,  4,  1,  1}},
    {Mov, Mov, 0,                          {  2,  2,  2,  1,  1}},
    {Add, Xor, kToMem | kImm,              { 17,  7,  7,  3,  1}},
    {Add, Xor, kToMem,                     { 16,  7,  7,  3,  1}},
    {Add, Xor, kMem,                       {  9,  7,  6,  2,  1}},
    {Cmp, Cmp, kMem | kImm,                { 10,  6,  5,  2,  1}},
    {Cmp, Cmp, kToMem,                     {  9,  7,  5,  2,  1}},
    {Cmp, Cmp, kMem,                       {  9,  6,  6,  2,  1}},
    {Test, Test, kMem | kImm,              { 11,  6,  5,  2,  1}},
    {Test, Test, kMem,                     {  9,  6,  5,  2,  1}},
    {Test, Test, kImm | kNoModrm,          {  4,  3,  2,  1,  1}},
    {Test, Test, kImm,                     {  5,  3,  2,  1,  1}},
    {Add, Cmp, kImm,                       {  4,  3,  2,  1,  1}},
    {Add, Test, 0,                         {  3,  2,  2,  1,  1}},
    {Inc, Dec, kMem,                       { 15,  7,  6,  3,  1}},
    {Not, Neg, kMem,                       { 16,  7,  6,  3,  1}},
    {Inc, Dec, kNoModrm,                   {  2,  2,  2,  1,  1}},
    {Inc, Neg, 0,                          {  3,  2,  2,  1,  1}},
    {Jcc, Jcc, 0,                          {  4,  3,  3,  1,  1}},
    {Push, Push, kMem,                     { 16,  5,  5,  4,  1}},
    {Push, Push, 0,                        { 11,  3,  2,  1,  1}},
    {Pop, Pop, kMem,                       { 17,  5,  5,  6,  1}},
    {Pop, Pop, 0,                          {  8,  5,  4,  1,  1}},
    {Lea, Lea, 0,                          {  2,  3,  2,  1,  1}},

    {Rcl, Rcr, kByOne | kMem,              { 15,  7, 10,  4,  3}},
    {Rcl, Rcr, kByOne,                     {  2,  2,  9,  3,  3}},
    {Rcl, Rcr, kMem,                       { 20,  8, 10, 20,  8}},
    {Rcl, Rcr, 0,                          {  8,  5,  9, 19,  8}},
    {Rol, Setmo, kByOne | kMem,            { 15,  7,  7,  4,  1}},
    {Rol, Setmo, kByOne,                   {  2,  2,  3,  3,  1}},
    {Rol, Setmo, kImm | kMem,              {  0,  8,  7,  4,  1}},
    {Rol, Setmo, kImm,                     {  0,  5,  3,  2,  1}},
    {Rol, Setmo, kMem,                     { 20,  8,  7,  4,  2}},
    {Rol, Setmo, 0,                        {  8,  5,  3,  3,  2}},
    {Shld, Shrd, kMem,                     {  0,  0,  7,  3,  4}},
    {Shld, Shrd, 0,                        {  0,  0,  3,  2,  4}},

    // A memory operand adds kFactorInMemory to these.
    {Mul, Mul, kByte,                      { 73, 13, 12, 15,  4}},
    {Imul, Imul, kByte,                    { 89, 13, 12, 15,  4}},
    {Div, Div, kByte,                      { 85, 14, 14, 16, 15}},
    {Idiv, Idiv, kByte,                    {106, 17, 19, 19, 18}},
    {Div, Div, kDword,                     {  0,  0, 38, 40, 27}},
    {Idiv, Idiv, kDword,                   {  0,  0, 43, 43, 31}},
    {Mul, ImulTruncated, kDword,           {  0,  0, 24, 27, 10}},
    {Mul, Mul, 0,                          {125, 21, 16, 19,  4}},
    {Div, Div, 0,                          {153, 22, 22, 24, 19}},
    {Idiv, Idiv, 0,                        {174, 25, 27, 27, 22}},
    {Imul, ImulTruncated, 0,               {141, 21, 16, 19,  4}},

    {Daa, Das, 0,                          {  4,  3,  4,  2,  9}},
    {Aaa, Aas, 0,                          {  8,  3,  4,  3,  7}},
    {Aam, Aam, 0,                          { 83, 16, 17, 15, 17}},
    {Aad, Aad, 0,                          { 60, 14, 19, 14,  7}},
    {Salc, Salc, 0,                        {  4,  3,  3,  3,  2}},
    {Cbw, Cbw, 0,                          {  2,  2,  3,  3,  3}},
    {Cwd, Cwd, 0,                          {  5,  2,  2,  3,  2}},
    {Bt, Bt, kMem | kImm,                  {  0,  0,  6,  3,  2}},
    {Bt, Bt, kMem,                         {  0,  0, 12,  8,  6}},
    {Bt, Bt, kImm,                         {  0,  0,  3,  3,  2}},
    {Bt, Bt, 0,                            {  0,  0,  3,  3,  5}},
    {Bts, Btc, kMem | kImm,                {  0,  0,  8,  8,  3}},
    {Bts, Btc, kMem,                       {  0,  0, 13, 13,  6}},
    {Bts, Btc, kImm,                       {  0,  0,  6,  6,  3}},
    {Bts, Btc, 0,                          {  0,  0,  6,  6,  5}},
    {Bsf, Bsr, 0,                          {  0,  0, 34, 24,  3}},
    {Bswap, Bswap, 0,                      {  0,  0,  0,  1,  4}},
    {Setcc, Setcc, 0,                      {  0,  0,  4,  4,  1}},

    {Nop, Nop, 0,                          {  3,  3,  3,  1,  1}},
    {Movzx, Movsx, kMem,                   {  0,  0,  6,  3,  1}},
    {Movzx, Movsx, 0,                      {  0,  0,  3,  3,  1}},
    {Xchg, Xchg, kMem,                     { 17,  5,  5,  5,  2}},
    {Xchg, Xchg, kNoModrm,                 {  3,  3,  3,  3,  2}},
    {Xchg, Xchg, 0,                        {  4,  3,  3,  3,  2}},
    {Xadd, Xadd, 0,                        {  0,  0,  0,  3,  2}},
    {Cmpxchg, Cmpxchg8b, 0,                {  0,  0,  0,  7, 11}},
    {Xlat, Xlat, 0,                        { 11,  5,  5,  4,  4}},
    {MovFromSegment, MovFromSegment, kMem, {  9,  3,  2,  3,  1}},
    {MovToSegment, MovToSegment, kMem,     {  8,  5,  5,  3,  1}},
    {MovFromSegment, MovToSegment, 0,      {  2,  2,  2,  3,  1}},
    {LoadFarPointer, LoadFarPointer, 0,    { 16,  7,  7,  6,  2}},
    {PushSegment, PushSegment, 0,          { 10,  3,  2,  3,  1}},
    {PopSegment, PopSegment, 0,            {  8,  5,  7,  3,  1}},
    {Pusha, Pusha, 0,                      {  0, 17, 18, 11,  6}},
    {Popa, Popa, 0,                        {  0, 19, 24,  9,  6}},
    {Pushf, Pushf, 0,                      { 10,  3,  4,  4,  2}},
    {Popf, Popf, 0,                        {  8,  5,  5,  9,  9}},
    {Enter, Enter, 0,                      {  0, 11, 10, 14, 10}},
    {Leave, Leave, 0,                      {  0,  5,  4,  5,  4}},
    {Lahf, Lahf, 0,                        {  2,  2,  2,  3,  2}},
    {Sahf, Sahf, 0,                        {  4,  2,  3,  2,  1}},
    {Clc, Stc, 0,                          {  2,  2,  2,  2,  1}},
    {Cmc, Cmc, 0,                          {  2,  2,  2,  2,  2}},
    {Cld, Std, 0,                          {  2,  2,  2,  2,  7}},
    {Cli, Sti, 0,                          {  2,  3,  3,  5,  7}},

    // The start of a REP; see kRounds for the rest.
    {Movs, Movs, kRep,                     {  9,  5,  7, 12,  9}},
    {Ins, Outs, kRep,                      {  0,  5, 13, 16, 12}},
    {Cmps, Scas, kRep,                     {  9,  5,  5,  7, 10}},
    {Movs, Movs, 0,                        { 18,  5,  7,  7,  4}},
    {Cmps, Cmps, 0,                        { 22,  8, 10,  8,  5}},
    {Stos, Stos, 0,                        { 11,  3,  4,  5,  2}},
    {Lods, Lods, 0,                        { 12,  5,  5,  5,  3}},
    {Scas, Scas, 0,                        { 15,  7,  7,  6,  2}},
    {Ins, Outs, 0,                         {  0,  5, 15, 17, 14}},
    {In, In, kImm,                         { 10,  5, 12, 14, 14}},
    {In, In, 0,                            {  8,  5, 13, 14, 14}},
    {Out, Out, kImm,                       { 10,  3, 10, 16, 14}},
    {Out, Out, 0,                          {  8,  3, 11, 16, 14}},

    {Jmp, Jmp, 0,                          { 15,  9,  9,  3,  1}},
    {Call, Call, 0,                        { 19,  9,  9,  3,  1}},
    {Loop, Loop, 0,                        {  5,  4, 13,  6,  1}},
    {Loope, Loopne, 0,                     {  6,  4, 13,  6,  1}},
    {Jcxz, Jcxz, 0,                        {  6,  4,  5,  5,  1}},
    {JmpIndirect, JmpIndirect, kMem,       { 18, 13, 12,  5,  3}},
    {JmpIndirect, JmpIndirect, 0,          { 11,  9,  9,  5,  1}},
    {CallIndirect, CallIndirect, kMem,     { 21, 13, 12,  5,  3}},
    {CallIndirect, CallIndirect, 0,        { 16,  9,  9,  5,  1}},
    {Ret, Ret, kImm,                       { 20, 13, 12,  5,  4}},
    {Ret, Ret, 0,                          { 16, 13, 12,  5,  3}},
    {RetFar, RetFar, 0,                    { 26, 17, 20, 13,  4}},
    {JmpFar, JmpFar, 0,                    { 15, 13, 14, 17,  1}},
    {CallFar, CallFar, 0,                  { 28, 15, 19, 18,  3}},
    {JmpFarIndirect, JmpFarIndirect, 0,    { 24, 17, 19, 13,  5}},
    {CallFarIndirect, CallFarIndirect, 0,  { 37, 18, 24, 17,  5}},
    {Int, Int, 0,                          { 51, 25, 37, 30,  9}},
    {Int3, Int3, 0,                        { 52, 25, 33, 26,  9}},
    {Into, Into, 0,                        {  4,  3,  3,  3,  6}},
    {Iret, Iret, 0,                        { 32, 19, 22, 15,  7}},
    {Icebp, Icebp, 0,                      {  0,  0, 33, 26,  9}},
    {Hlt, Hlt, 0,                          {  2,  2,  5,  4,  5}},
    {Bound, Bound, 0,                      {  0, 13, 10,  7, 11}},
    {Wait, Wait, 0,                        {  3,  3,  6,  2,  5}},

    {Arpl, Arpl, 0,                        {  0, 10, 20,  9,  9}},
    {Lar, Lsl, 0,                          {  0, 14, 18, 11,  8}},
    {Verr, Verw, 0,                        {  0, 14, 13, 11,  7}},
    {Sldt, Str, 0,                         {  0,  2,  2,  2,  4}},
    {Lldt, Ltr, 0,                         {  0, 17, 22, 15,  7}},
    {Sgdt, Lidt, 0,                        {  0, 11, 10, 10,  6}},
    {Smsw, Smsw, 0,                        {  0,  2,  2,  2,  6}},
    {Lmsw, Lmsw, 0,                        {  0,  3, 10, 13, 13}},
    {Clts, Clts, 0,                        {  0,  2,  5,  7, 10}},
    {MovFromSpecial, MovFromSpecial, 0,    {  0,  0,  6,  4,  6}},
    {MovToSpecial, MovToSpecial, 0,        {  0,  0, 10, 10, 10}},
    {Invd, Invlpg, 0,                      {  0,  0,  0,  5, 13}},
    {Cpuid, Wrmsr, 0,                      {  0,  0,  0,  0, 12}},
    {Svdc, Rsts, 0,                        {  0,  0,  0,  0,  9}},
    {Loadall286, Loadall386, 0,            {  0,195,122,  0,  0}},
    {Smint, Smint, 0,                      {  0,  0,  0,  0, 55}},
    {Rsm, Rsm, 0,                          {  0,  0,  0,  0, 40}},
    {Invalid, Invalid, 0,                  {  0, 25, 37, 30,  9}},
};

inline constexpr Clocks kFactorInMemory    {  6,  3,  3,  0,  0};

/// On top, if the branch is taken.
inline constexpr Row kTaken[] = {
    {Jcc, Jcc, 0,                          { 12,  6,  6,  2,  0}},
    {Loop, Loop, 0,                        { 12,  6,  0,  1,  0}},
    {Loope, Loopne, 0,                     { 12,  6,  0,  3,  0}},
    {Jcxz, Jcxz, 0,                        { 12,  6,  6,  3,  0}},
};

/// For each round of a REP, or each step of a shift.
inline constexpr Row kRounds[] = {
    {Movs, Movs, 0,                        { 17,  4,  4,  3,  1}},
    {Stos, Stos, 0,                        { 10,  3,  5,  4,  1}},
    {Cmps, Cmps, 0,                        { 22,  9,  9,  7,  2}},
    {Lods, Lods, 0,                        { 13,  4,  6,  4,  1}},
    {Scas, Scas, 0,                        { 15,  8,  8,  5,  2}},
    {Ins, Outs, 0,                         {  0,  4,  6,  6,  5}},
    {Rol, Setmo, 0,                        {  4,  1,  0,  0,  0}},
};

/// Typical figures for the coprocessor of each model's day.
namespace x87 {
inline constexpr Clocks kHousekeeping      { 14, 14, 18,  4,  2};
inline constexpr Clocks kMove              { 20, 20, 14,  4,  2};
inline constexpr Clocks kLoad              { 46, 46, 25,  3,  2};
inline constexpr Clocks kStore             { 95, 95, 45,  8,  2};
inline constexpr Clocks kInteger           { 70, 70, 70, 24,  8};
inline constexpr Clocks kCompare           { 45, 45, 24,  4,  4};
inline constexpr Clocks kAdd               { 85, 85, 28, 10,  5};
inline constexpr Clocks kMultiply          {130,130, 45, 16,  6};
inline constexpr Clocks kDivide            {198,198, 90, 73, 30};
inline constexpr Clocks kSquareRoot        {183,183,125, 85, 60};
inline constexpr Clocks kTranscendental    {650,650,400,270,120};
inline constexpr Clocks kWholeState        {205,205,340,140, 60};
}  // namespace x87
// clang-format on

}  // namespace turbo86::clock_tables
