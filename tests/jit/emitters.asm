; Guests for emitters_test.cpp. Each loops 200 times over instructions that must stay in emitted code.
%include "snippets.inc"

%macro turns 0
        mov word [3000h], 200
  %push turns
%$top:
%endmacro

; Folds the registers and the flags into a log, so that no wrong value is overwritten unseen.
%macro next_turn 0
        pushf
        pop word [3002h]
        add [3004h], ax
        add [3006h], dx
        mov bp, [3002h]
        add [3008h], bp
        rol word [3008h], 1
        dec word [3000h]
        jz %%end
        jmp %$top
%%end:
  %pop
%endmacro

snippet real, "range checks"
        mov word [3100h], -5
        mov word [3102h], 195
        mov ax, -5
        turns
        bound ax, [3100h]
        inc ax
        into
        next_turn
        done

snippet real, "double shifts by every count"
        mov eax, 12345678h
        mov edx, 9ABCDEF1h
        turns
        mov cl, [3000h]
        shld ax, dx, cl
        pushf
        pop bx
        add dx, bx
        shrd [3100h], ax, cl
        adc dx, [3100h]
        shld dx, ax, 19
        shrd eax, edx, cl
        next_turn
        done

snippet real, "rare instructions"
        turns
        mov bp, sp
        enter 6, 3
        o32 enter 4, 1
        o32 leave
        leave
        push sp
        pop sp
        salc
        cmpxchg [3100h], dx
        cmpxchg8b [3108h]
        smsw dx
        call dword .wide
        next_turn
        jmp .end
.wide:  o32 ret
.end:
        done

snippet real, "long shifts and signed division"
        turns
        mov cl, [3000h]
        mov ax, 0A531h
        rcl ax, cl
        mov dx, ax
        sar dx, cl
        add [3100h], dx
        mov bx, -7
        cwd
        idiv bx
        next_turn
        done

snippet real, "x87 environments"
        turns
        fninit
        fild word [3000h]
        fnstenv [3100h]
        fldenv [3100h]
        o32 fnsave [3200h]
        o32 frstor [3200h]
        fnstcw [3110h]
        fnclex
        next_turn
        done

snippet real, "conversions that mask and chop"
        mov word [3100h], 1332h
        mov word [3102h], 0F3Fh
        fldcw [3100h]
        fldz
        turns
        fldpi
        faddp
        fldcw [3102h]
        fist word [3104h]
        fnstcw [3106h]
        fldcw [3100h]
        mov ax, [3104h]
        mov dx, [3106h]
        next_turn
        done

; Runs the instructions with the exceptions masked only by a deferred FLDCW, on two huge numbers,
; and logs the whole coprocessor. It does so for each rounding, precision and sign.
%macro log_masked 1-*
        fninit
        fldcw [3100h]
        fldcw [3102h]
        fld tword [3110h]
        fabs
        fld tword [3110h]
  %rep %0
        %1
    %rotate 1
  %endrep
        fnsave [di]
        add di, 94
%endmacro

snippet real, "masked exceptions"
        mov word [3100h], 1332h
        mov dword [3110h], -1
        mov dword [3114h], -1
        mov word [3118h], 7FFEh
        mov di, 4000h
        xor cx, cx
.next:  mov ah, cl
        and ah, 0Fh
        mov al, 3Fh
        mov [3102h], ax
        log_masked {fmul st0, st1}
        log_masked {fmul st1, st0}
        log_masked {fmulp st1, st0}
        log_masked {faddp st0, st0}
        log_masked {fimul word [3100h]}
        log_masked fscale
        log_masked fxch, fyl2x
        log_masked {fstp dword [di + 94]}
        log_masked {fistp word [di + 94]}
        log_masked fldz, fdivp
        log_masked fcompp, fcompp
        inc cx
        cmp cx, 16
        jne .same
        xor byte [3119h], 80h
.same:  cmp cx, 32
        jb .next
        done
