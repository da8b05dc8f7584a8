%include "robustness/guests/moo.inc"

        moo "386E", "RG32", dd, 0FFFFFh, \
            0, 0, 7, 0, 0, 0, 0, 2020h, 0, 0, 0, 0, 0, 0, 0, 0, 10h, 2, 0, 0
