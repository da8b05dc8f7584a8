; Counts the turns of a delay loop in one tick and divides by 55 in 16 bits, as Turbo Pascal 7's
; CRT unit does. A CPU that is too fast ends it with a divide error.
%include "support/guest.inc"

        push 40h
        pop es
        mov di, 6Ch
        mov bl, [es:di]
first:  cmp bl, [es:di]
        je first
        mov bl, [es:di]
        mov ax, -28
        cwd
        call delay
        not ax
        not dx
        mov cx, 55
        div cx
        pass

delay:  sub ax, 1
        sbb dx, 0
        jc .done
        cmp bl, [es:di]
        je delay
.done:  ret
