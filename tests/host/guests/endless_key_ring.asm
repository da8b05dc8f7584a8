; Puts the tail of the BIOS's key buffer where the head never comes, and asks DOS for a key.
%include "support/guest.inc"

        mov ax, 40h
        mov es, ax
        inc word [es:1Ch]
        mov ah, 0Bh
        int 21h
        expect al, 0
        pass
