%include "robustness/guests/moo.inc"

        moo "8086", "REGS", dw, 3FFFh, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2020h, 10h, 0F002h
