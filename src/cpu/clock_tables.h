#pragma once

#include <array>
#include <initializer_list>

#include "cpu/instruction.h"

// Documented clock counts: real mode, no wait states, a full queue and cache hits. A range is given
// as its middle. On the 286 and 386, a branch includes 2 clocks for the instruction after it.

namespace turbo86::clock_tables {

/// Clock counts for the 8086, 286, 386, 486 and 6x86, with 0 where the model lacks the instruction.
using Clocks = std::array<u16, 5>;

// The traits of an instruction's form, which select a row.
constexpr u16 kMem = 1U << 0;
constexpr u16 kToMem = 1U << 1;
constexpr u16 kImm = 1U << 2;
constexpr u16 kByte = 1U << 3;
constexpr u16 kDword = 1U << 4;
constexpr u16 kNoModrm = 1U << 5;
constexpr u16 kByOne = 1U << 6;
constexpr u16 kRep = 1U << 7;

class OpSet {
public:
    constexpr OpSet(std::initializer_list<Op> ops) {
        for (const Op op : ops) words_[index_of(op) / 64] |= u64{1} << index_of(op) % 64;
    }

    constexpr bool contains(Op op) const {
        return (words_[index_of(op) / 64] >> index_of(op) % 64 & 1) != 0;
    }
    constexpr OpSet operator|(OpSet other) const {
        for (std::size_t i = 0; i < words_.size(); ++i) other.words_[i] |= words_[i];
        return other;
    }

private:
    static constexpr unsigned index_of(Op op) { return static_cast<unsigned>(op); }

    std::array<u64, (kOpCount + 63) / 64> words_{};
};

/// The first row that has the operation, and whose traits all hold, applies.
struct Row {
    OpSet ops;
    u16 traits;
    Clocks clocks;
};

using enum Op;

constexpr OpSet kArithmetic{Add, Or, Adc, Sbb, And, Sub, Xor};
constexpr OpSet kShifts{Rol, Ror, Rcl, Rcr, Shl, Shr, Sar, Setmo};

// clang-format off
inline constexpr Row kRows[] = {
    {{Mov}, kMem | kNoModrm | kToMem,               { 10,  3,  2,  1,  1}},
    {{Mov}, kMem | kNoModrm,                        { 10,  5,  4,  1,  1}},
    {{Mov}, kToMem | kImm,                          { 10,  3,  2,  1,  1}},
    {{Mov}, kImm,                                   {  4,  2,  2,  1,  1}},
    {{Mov}, kToMem,                                 {  9,  3,  2,  1,  1}},
    {{Mov}, kMem,                                   {  8,  5,  4,  1,  1}},
    {{Mov}, 0,                                      {  2,  2,  2,  1,  1}},
    {kArithmetic, kToMem | kImm,                    { 17,  7,  7,  3,  1}},
    {kArithmetic, kToMem,                           { 16,  7,  7,  3,  1}},
    {kArithmetic, kMem,                             {  9,  7,  6,  2,  1}},
    {{Cmp}, kMem | kImm,                            { 10,  6,  5,  2,  1}},
    {{Cmp}, kToMem,                                 {  9,  7,  5,  2,  1}},
    {{Cmp}, kMem,                                   {  9,  6,  6,  2,  1}},
    {{Test}, kMem | kImm,                           { 11,  6,  5,  2,  1}},
    {{Test}, kMem,                                  {  9,  6,  5,  2,  1}},
    {{Test}, kImm | kNoModrm,                       {  4,  3,  2,  1,  1}},
    {{Test}, kImm,                                  {  5,  3,  2,  1,  1}},
    {kArithmetic | OpSet{Cmp}, kImm,                {  4,  3,  2,  1,  1}},
    {kArithmetic | OpSet{Cmp, Test}, 0,             {  3,  2,  2,  1,  1}},
    {{Inc, Dec}, kMem,                              { 15,  7,  6,  3,  1}},
    {{Not, Neg}, kMem,                              { 16,  7,  6,  3,  1}},
    {{Inc, Dec}, kNoModrm,                          {  2,  2,  2,  1,  1}},
    {{Inc, Dec, Not, Neg}, 0,                       {  3,  2,  2,  1,  1}},
    {{Jcc}, 0,                                      {  4,  3,  3,  1,  1}},
    {{Push}, kMem,                                  { 16,  5,  5,  4,  1}},
    {{Push}, 0,                                     { 11,  3,  2,  1,  1}},
    {{Pop}, kMem,                                   { 17,  5,  5,  6,  1}},
    {{Pop}, 0,                                      {  8,  5,  4,  1,  1}},
    {{Lea}, 0,                                      {  2,  3,  2,  1,  1}},

    {{Rcl, Rcr}, kByOne | kMem,                     { 15,  7, 10,  4,  3}},
    {{Rcl, Rcr}, kByOne,                            {  2,  2,  9,  3,  3}},
    {{Rcl, Rcr}, kMem,                              { 20,  8, 10, 20,  8}},
    {{Rcl, Rcr}, 0,                                 {  8,  5,  9, 19,  8}},
    {kShifts, kByOne | kMem,                        { 15,  7,  7,  4,  1}},
    {kShifts, kByOne,                               {  2,  2,  3,  3,  1}},
    {kShifts, kImm | kMem,                          {  0,  8,  7,  4,  1}},
    {kShifts, kImm,                                 {  0,  5,  3,  2,  1}},
    {kShifts, kMem,                                 { 20,  8,  7,  4,  2}},
    {kShifts, 0,                                    {  8,  5,  3,  3,  2}},
    {{Shld, Shrd}, kMem,                            {  0,  0,  7,  3,  4}},
    {{Shld, Shrd}, 0,                               {  0,  0,  3,  2,  4}},

    // A memory operand adds kFactorInMemory to these.
    {{Mul}, kByte,                                  { 73, 13, 12, 15,  4}},
    {{Imul}, kByte,                                 { 89, 13, 12, 15,  4}},
    {{Div}, kByte,                                  { 85, 14, 14, 16, 15}},
    {{Idiv}, kByte,                                 {106, 17, 19, 19, 18}},
    {{Div}, kDword,                                 {  0,  0, 38, 40, 27}},
    {{Idiv}, kDword,                                {  0,  0, 43, 43, 31}},
    {{Mul, Imul, Div, Idiv, ImulTruncated}, kDword, {  0,  0, 24, 27, 10}},
    {{Mul}, 0,                                      {125, 21, 16, 19,  4}},
    {{Div}, 0,                                      {153, 22, 22, 24, 19}},
    {{Idiv}, 0,                                     {174, 25, 27, 27, 22}},
    {{Imul, Div, Idiv, ImulTruncated}, 0,           {141, 21, 16, 19,  4}},

    {{Daa, Das}, 0,                                 {  4,  3,  4,  2,  9}},
    {{Aaa, Aas}, 0,                                 {  8,  3,  4,  3,  7}},
    {{Aam}, 0,                                      { 83, 16, 17, 15, 17}},
    {{Aad}, 0,                                      { 60, 14, 19, 14,  7}},
    {{Salc}, 0,                                     {  4,  3,  3,  3,  2}},
    {{Cbw}, 0,                                      {  2,  2,  3,  3,  3}},
    {{Cwd}, 0,                                      {  5,  2,  2,  3,  2}},
    {{Bt}, kMem | kImm,                             {  0,  0,  6,  3,  2}},
    {{Bt}, kMem,                                    {  0,  0, 12,  8,  6}},
    {{Bt}, kImm,                                    {  0,  0,  3,  3,  2}},
    {{Bt}, 0,                                       {  0,  0,  3,  3,  5}},
    {{Bts, Btr, Btc}, kMem | kImm,                  {  0,  0,  8,  8,  3}},
    {{Bts, Btr, Btc}, kMem,                         {  0,  0, 13, 13,  6}},
    {{Bts, Btr, Btc}, kImm,                         {  0,  0,  6,  6,  3}},
    {{Bts, Btr, Btc}, 0,                            {  0,  0,  6,  6,  5}},
    {{Bsf, Bsr}, 0,                                 {  0,  0, 34, 24,  3}},
    {{Bswap}, 0,                                    {  0,  0,  0,  1,  4}},
    {{Setcc}, 0,                                    {  0,  0,  4,  4,  1}},

    {{Nop}, 0,                                      {  3,  3,  3,  1,  1}},
    {{Movzx, Movsx}, kMem,                          {  0,  0,  6,  3,  1}},
    {{Movzx, Movsx}, 0,                             {  0,  0,  3,  3,  1}},
    {{Xchg}, kMem,                                  { 17,  5,  5,  5,  2}},
    {{Xchg}, kNoModrm,                              {  3,  3,  3,  3,  2}},
    {{Xchg}, 0,                                     {  4,  3,  3,  3,  2}},
    {{Xadd}, 0,                                     {  0,  0,  0,  3,  2}},
    {{Cmpxchg, Cmpxchg8b}, 0,                       {  0,  0,  0,  7, 11}},
    {{Xlat}, 0,                                     { 11,  5,  5,  4,  4}},
    {{MovFromSegment}, kMem,                        {  9,  3,  2,  3,  1}},
    {{MovToSegment}, kMem,                          {  8,  5,  5,  3,  1}},
    {{MovFromSegment, MovToSegment}, 0,             {  2,  2,  2,  3,  1}},
    {{LoadFarPointer}, 0,                           { 16,  7,  7,  6,  2}},
    {{PushSegment}, 0,                              { 10,  3,  2,  3,  1}},
    {{PopSegment}, 0,                               {  8,  5,  7,  3,  1}},
    {{Pusha}, 0,                                    {  0, 17, 18, 11,  6}},
    {{Popa}, 0,                                     {  0, 19, 24,  9,  6}},
    {{Pushf}, 0,                                    { 10,  3,  4,  4,  2}},
    {{Popf}, 0,                                     {  8,  5,  5,  9,  9}},
    {{Enter}, 0,                                    {  0, 11, 10, 14, 10}},
    {{Leave}, 0,                                    {  0,  5,  4,  5,  4}},
    {{Lahf}, 0,                                     {  2,  2,  2,  3,  2}},
    {{Sahf}, 0,                                     {  4,  2,  3,  2,  1}},
    {{Clc, Stc}, 0,                                 {  2,  2,  2,  2,  1}},
    {{Cmc}, 0,                                      {  2,  2,  2,  2,  2}},
    {{Cld, Std}, 0,                                 {  2,  2,  2,  2,  7}},
    {{Cli, Sti}, 0,                                 {  2,  3,  3,  5,  7}},

    // The start of a REP; see kRounds for the rest.
    {{Movs}, kRep,                                  {  9,  5,  7, 12,  9}},
    {{Ins, Outs}, kRep,                             {  0,  5, 13, 16, 12}},
    {{Cmps, Stos, Lods, Scas}, kRep,                {  9,  5,  5,  7, 10}},
    {{Movs}, 0,                                     { 18,  5,  7,  7,  4}},
    {{Cmps}, 0,                                     { 22,  8, 10,  8,  5}},
    {{Stos}, 0,                                     { 11,  3,  4,  5,  2}},
    {{Lods}, 0,                                     { 12,  5,  5,  5,  3}},
    {{Scas}, 0,                                     { 15,  7,  7,  6,  2}},
    {{Ins, Outs}, 0,                                {  0,  5, 15, 17, 14}},
    {{In}, kImm,                                    { 10,  5, 12, 14, 14}},
    {{In}, 0,                                       {  8,  5, 13, 14, 14}},
    {{Out}, kImm,                                   { 10,  3, 10, 16, 14}},
    {{Out}, 0,                                      {  8,  3, 11, 16, 14}},

    {{Jmp}, 0,                                      { 15,  9,  9,  3,  1}},
    {{Call}, 0,                                     { 19,  9,  9,  3,  1}},
    {{Loop}, 0,                                     {  5,  4, 13,  6,  1}},
    {{Loope, Loopne}, 0,                            {  6,  4, 13,  6,  1}},
    {{Jcxz}, 0,                                     {  6,  4,  5,  5,  1}},
    {{JmpIndirect}, kMem,                           { 18, 13, 12,  5,  3}},
    {{JmpIndirect}, 0,                              { 11,  9,  9,  5,  1}},
    {{CallIndirect}, kMem,                          { 21, 13, 12,  5,  3}},
    {{CallIndirect}, 0,                             { 16,  9,  9,  5,  1}},
    {{Ret}, kImm,                                   { 20, 13, 12,  5,  4}},
    {{Ret}, 0,                                      { 16, 13, 12,  5,  3}},
    {{RetFar}, 0,                                   { 26, 17, 20, 13,  4}},
    {{JmpFar}, 0,                                   { 15, 13, 14, 17,  1}},
    {{CallFar}, 0,                                  { 28, 15, 19, 18,  3}},
    {{JmpFarIndirect}, 0,                           { 24, 17, 19, 13,  5}},
    {{CallFarIndirect}, 0,                          { 37, 18, 24, 17,  5}},
    {{Int}, 0,                                      { 51, 25, 37, 30,  9}},
    {{Int3}, 0,                                     { 52, 25, 33, 26,  9}},
    {{Into}, 0,                                     {  4,  3,  3,  3,  6}},
    {{Iret}, 0,                                     { 32, 19, 22, 15,  7}},
    {{Icebp}, 0,                                    {  0,  0, 33, 26,  9}},
    {{Hlt}, 0,                                      {  2,  2,  5,  4,  5}},
    {{Bound}, 0,                                    {  0, 13, 10,  7, 11}},
    {{Wait}, 0,                                     {  3,  3,  6,  2,  5}},

    {{Arpl}, 0,                                     {  0, 10, 20,  9,  9}},
    {{Lar, Lsl}, 0,                                 {  0, 14, 18, 11,  8}},
    {{Verr, Verw}, 0,                               {  0, 14, 13, 11,  7}},
    {{Sldt, Str}, 0,                                {  0,  2,  2,  2,  4}},
    {{Lldt, Ltr}, 0,                                {  0, 17, 22, 15,  7}},
    {{Sgdt, Sidt, Lgdt, Lidt}, 0,                   {  0, 11, 10, 10,  6}},
    {{Smsw}, 0,                                     {  0,  2,  2,  2,  6}},
    {{Lmsw}, 0,                                     {  0,  3, 10, 13, 13}},
    {{Clts}, 0,                                     {  0,  2,  5,  7, 10}},
    {{MovFromSpecial}, 0,                           {  0,  0,  6,  4,  6}},
    {{MovToSpecial}, 0,                             {  0,  0, 10, 10, 10}},
    {{Invd, Wbinvd, Invlpg}, 0,                     {  0,  0,  0,  5, 13}},
    {{Cpuid, Rdtsc, Rdmsr, Wrmsr}, 0,               {  0,  0,  0,  0, 12}},
    {{Svdc, Rsdc, Svldt, Rsldt, Svts, Rsts}, 0,     {  0,  0,  0,  0,  9}},
    {{Loadall286, Loadall386}, 0,                   {  0,195,122,  0,  0}},
    {{Smint}, 0,                                    {  0,  0,  0,  0, 55}},
    {{Rsm}, 0,                                      {  0,  0,  0,  0, 40}},
    {{Invalid}, 0,                                  {  0, 25, 37, 30,  9}},
};

inline constexpr Clocks kFactorInMemory    {  6,  3,  3,  0,  0};

/// The clocks that a branch takes in addition if it is taken.
inline constexpr Row kTaken[] = {
    {{Jcc}, 0,                                      { 12,  6,  6,  2,  0}},
    {{Loop}, 0,                                     { 12,  6,  0,  1,  0}},
    {{Loope, Loopne}, 0,                            { 12,  6,  0,  3,  0}},
    {{Jcxz}, 0,                                     { 12,  6,  6,  3,  0}},
};

/// The clocks for each round of a REP, or each step of a shift.
inline constexpr Row kRounds[] = {
    {{Movs}, 0,                                     { 17,  4,  4,  3,  1}},
    {{Stos}, 0,                                     { 10,  3,  5,  4,  1}},
    {{Cmps}, 0,                                     { 22,  9,  9,  7,  2}},
    {{Lods}, 0,                                     { 13,  4,  6,  4,  1}},
    {{Scas}, 0,                                     { 15,  8,  8,  5,  2}},
    {{Ins, Outs}, 0,                                {  0,  4,  6,  6,  5}},
    {kShifts, 0,                                    {  4,  1,  0,  0,  0}},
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
