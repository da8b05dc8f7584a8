; Takes every XMS handle.
%include "support/guest.inc"
%include "extenders/xms.inc"

        find_xms
        mov cx, 128
another:
        mov dx, 1
        xms_works 09h
        mov bp, dx
        loop another
        mov dx, 1
        xms_fails 09h, 0A1h

        mov dx, bp
        xms_works 0Eh
        expect bl, 0                    ; The handles that are free.
        expect dx, 1
        mov dx, bp
        xms_works 0Ah
        mov dx, 1
        xms_works 09h
        pass
