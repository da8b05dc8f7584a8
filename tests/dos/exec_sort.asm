; Starts Z:\SORT.EXE by EXEC, as a MAKE does that has searched PATH, and passes on its exit code.
        org 100h
        mov sp, 1000h
        mov bx, 100h
        mov ah, 4Ah
        int 21h
        mov [block + 4], cs
        mov dx, name
        mov bx, block
        mov ax, 4B00h
        int 21h
        mov al, 99
        jc done
        mov ah, 4Dh
        int 21h
done:   mov ah, 4Ch
        int 21h
name:   db 'Z:\SORT.EXE', 0
block:  dw 0, 80h, 0, 0, 0, 0, 0
