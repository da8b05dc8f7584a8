; Says "ready" and gets stuck, in the way that the first letter of its command tail names.

%include "support/guest.inc"

        print "ready"
        mov ah, 3Ch                     ; Tells the test that it has got this far.
        xor cx, cx
        mov dx, marker
        int 21h
        mov al, [82h]
        cmp al, 'h'
        je halt
        cmp al, 'r'
        je read
        cmp al, 'w'
        je write
        cli
        jmp $

halt:   cli
        hlt
        fail

read:   mov ah, 3Fh
        xor bx, bx
        mov cx, 1
        mov dx, marker
        int 21h
        fail

write:  mov ah, 40h
        mov bx, 1
        mov cx, 8000h
        xor dx, dx
        int 21h
        jmp write

marker: db "READY", 0
