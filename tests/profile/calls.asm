; Calls of every awkward kind. Each function is at a round offset, so that the test can write a map.

        org 100h
%macro function_at 1
        times %1 - 100h - ($ - $$) db 0CCh
%endmacro

        mov di, 1000
main:   call outer
        mov ax, 3
        call recurse
        mov [saved_sp], sp
        call thrower
caught: call grow_stack
        add sp, 8
        call leaf
        dec di
        jnz main
        mov ax, 4C00h
        int 21h

        function_at 200h
outer:  call leaf
        push cs
        call far_leaf
        ret

        function_at 300h
leaf:   nop
        nop
        ret

        function_at 400h
far_leaf:
        retf

        function_at 500h
recurse:
        dec ax
        jz .done
        call recurse
.done:  ret

        function_at 600h
thrower:
        call long_jump

        function_at 700h
long_jump:
        mov sp, [saved_sp]
        jmp caught

        function_at 800h
grow_stack:                             ; As Microsoft C's chkstk does.
        pop cx
        sub sp, 8
        jmp cx

saved_sp:
        dw 0
