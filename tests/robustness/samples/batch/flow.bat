@echo off
set A=%1%2
if not "%A%"=="" goto next
:again
shift
if errorlevel 1 exit /b 3
:next
for %%f in (*.* "a b" SUB\*.txt) do if exist %%f call b %%f %* %ERRORLEVEL%
if "%1"=="one" goto again
command /c p /x | b > nul
lh p.com a:b c*.d
prompt $p$g$t$d$v$_$h
path c:\;d:\;z:\
echo on
pause
goto :eof
