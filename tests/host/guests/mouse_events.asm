; Checks what its handler is told of a move to the middle of the lower right quarter and a click.
        %include "support/guest.inc"
        mov ax, 12h
        int 10h
        xor ax, ax
        int 33h
        mov ax, 0Ch
        mov cx, 1 | 8 | 16
        mov dx, handler
        int 33h
        mov si, 1111h
        mov bp, si
idle:   hlt
        cmp word [end_of_log], log + 3 * 8
        jb idle
        expect si, bp
        mov si, log
        mov di, wanted
        mov cx, 3 * 4
        repe cmpsw
        expect_that e

        mov ax, 5
        mov bx, 1
        int 33h
        expect bx, 1
        expect cx, 480
        mov ax, 5
        int 33h
        expect bx, 0
        mov ax, 0Bh
        int 33h
        expect cx, 160
        expect dx, 240
        pass

handler:
        push cs
        pop ds
        mov si, [end_of_log]
        mov [si], ax
        mov [si + 2], bx
        mov [si + 4], cx
        mov [si + 6], dx
        add word [end_of_log], 8
        retf

wanted: dw 1, 0, 480, 360
        dw 8, 2, 480, 360
        dw 16, 0, 480, 360
end_of_log:
        dw log
log:
