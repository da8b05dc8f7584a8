%include "robustness/guests/disk_calls.inc"
        times 1BEh - ($ - $$) db 0
        db 80h, 1, 1, 0, 6, 3, 17, 99   ; A partition up to cylinder 99, head 3, sector 17.
        dd 17, 100 * 4 * 17 - 17
        times 510 - ($ - $$) db 0
        dw 0AA55h
        dd 100 * 4 * 17                 ; The size that the image is given.
