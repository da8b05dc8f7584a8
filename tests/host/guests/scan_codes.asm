; Takes IRQ 1 as a game does, and prints the scan codes up to the release of Esc.
        %include "support/guest.inc"
        mov ax, 2509h
        mov dx, handler
        int 21h
idle:   hlt
        mov si, [end_of_codes]
        cmp byte [si - 1], 81h
        jne idle
        mov ah, 40h
        mov bx, 1
        mov dx, codes
        mov cx, si
        sub cx, dx
        int 21h
        pass

handler:
        push ax
        push bx
        in al, 60h
        mov bx, [cs:end_of_codes]
        mov [cs:bx], al
        inc word [cs:end_of_codes]
        mov al, 20h
        out 20h, al
        pop bx
        pop ax
        iret

end_of_codes:
        dw codes
codes:
