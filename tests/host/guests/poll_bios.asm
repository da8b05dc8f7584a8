; Throws stale keys away, then polls for a key and exits with its character.
        %include "support/guest.inc"
flush:  mov ah, 1
        int 16h
        jz poll
        mov ah, 0
        int 16h
        jmp flush
poll:   mov ah, 1
        int 16h
        jz poll
        mov ah, 4Ch
        int 21h
