; The guests of memory_paths_test.cpp. A device answers at A0000h and at the ports from 40h.
%include "snippets.inc"

%macro rounds 0
        push 0A000h
        pop es
        mov bp, 2000
.round:
%endmacro
%macro again 0
        dec bp
        jnz .round
%endmacro

snippet real, "pixels"
pixels: rounds
        mov ax, bp
        out 40h, ax
        mov di, bp
        mov bl, [es:di]
        mov [es:di], al
        or [es:di + 8000h], bx
        xchg [es:di + 9000h], ah
        in al, 41h
        stosb
        add si, ax
        again
done

snippet real, "device strings"
device_strings:
        rounds
        mov [bp], bp
        mov si, bp
        mov di, 0FF0h
        mov cx, 20
        rep movsw
        es movsb
        mov cx, 3
        es rep movsb
        std
        mov cx, 70
        mov ax, bp
        rep stosw
        cld
        again
done

snippet real, "long copies"
long_copies:
        mov bp, 2000
.round: mov [4000h], bp
        mov si, 4000h
        mov di, 4002h
        mov cx, 5000
        rep movsb
        xor si, si
        mov cx, 20
        cs rep movsw
        std
        mov si, 6000h
        mov di, 6010h
        mov cx, 3000
        rep movsw
        cld
        again
done

; Each round maps other memory at 30000h, by port 42h.
snippet real, "banks"
banks:  push 3000h
        pop es
        mov bp, 2000
.round: mov ax, bp
        out 42h, al
        mov cx, 50
        mov di, 0FC1h
.word:  add [es:di], bp
        add si, [es:di]
        add di, 2
        loop .word
        again
done

snippet flat, "many pages"
many_pages:
        mov ebx, 400000h
.page:  add [ebx], ebx
        add eax, [ebx]
        add ebx, 1000h
        cmp ebx, 1400000h
        jb .page
done
