; Calls INT 33h with random registers, restores random states, and expects only to get to the end.
        %include "support/guest.inc"
        mov ax, 5000h
        mov es, ax
        xor di, di
fill:   call random
        stosw
        test di, di
        jnz fill

        mov bp, 20000
next:   mov ax, 5000h
        mov es, ax
        call random
        mov bx, ax
        call random
        mov cx, ax
        call random
        mov si, ax
        call random
        mov di, ax
        call random
        push ax
        call random
        pop dx
        mov al, ah
        and ax, 3Fh
        int 33h
        dec bp
        jnz next
        xor ax, ax
        int 33h
        expect ax, -1
        pass

random: mov ax, 25173
        mul word [seed]
        add ax, 13849
        mov [seed], ax
        ret
seed:   dw 86
