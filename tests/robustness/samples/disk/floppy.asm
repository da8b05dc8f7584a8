        jmp short start
        nop
        db "SAMPLE  "
        dw 512
        db 1, 1, 0, 2
        dw 224, 2880
        db 0F0h
        dw 9, 18, 2, 0                  ; Sectors of a FAT and of a track, heads, hidden sectors.
start:
%include "robustness/guests/disk_calls.inc"
        times 510 - ($ - $$) db 0
        dw 0AA55h
        dd 2880                         ; The size that the image is given.
