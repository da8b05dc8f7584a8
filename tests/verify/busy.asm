; Uses ports, planar video memory, a file, the timer and A20, with one NEG deep in the run.
%include "support/guest.inc"

        mov ax, 1               ; The mouse pointer: a service is the first to touch the screen.
        int 33h
        mov ax, 251Ch
        mov dx, tick
        int 21h
        mov al, 34h             ; A timer interrupt every few hundred instructions.
        out 43h, al
        mov al, 200
        out 40h, al
        xor al, al
        out 40h, al

        mov ax, 0012h
        int 10h
        mov ax, 0A000h
        mov es, ax
        mov bp, 300
draw:   mov dx, 3C4h
        mov ax, bp
        mov ah, al
        mov al, 2
        out dx, ax              ; The map mask.
        mov di, bp
        mov cx, 20
        rep stosb
        add bl, [es:di-1]
        in al, 92h
        xor al, 2
        and al, 0FEh
        out 92h, al
        dec bp
        jnz draw
        mov ax, 0003h
        int 10h

        mov ah, 3Ch
        xor cx, cx
        mov dx, name
        int 21h
        mov bx, ax
        mov bp, 200
append: mov ah, 40h
        mov cx, 1
        mov dx, name
        int 21h
        dec bp
        jnz append

        mov cx, 1000
count:  add si, cx
        cmp cx, 400
        jne .same
        add di, 7
        neg di
        add di, 9
.same:  loop count
wait_for_tick:
        cmp word [ticks], 0
        je wait_for_tick
        print "done"
        exit 7

tick:   inc word [cs:ticks]
        iret

ticks:  dw 0
name:   db "XOUT.TXT", 0
