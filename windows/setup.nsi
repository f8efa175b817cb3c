; The installer: per user and offline. installer.py defines PROGRAM, OUTPUT, the version, and RELEASE or TEST.

Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
AllowSkipFiles off
!ifdef RELEASE
  SetCompressor /SOLID lzma
  !define DESCRIPTION "Riskbook"
!else
  SetCompress off
  !define DESCRIPTION "Riskbook (TEST ONLY, not for release)"
!endif

!include LogicLib.nsh
!include MUI2.nsh
!include TextFunc.nsh
!include WordFunc.nsh

!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\Riskbook"
!define ADDIN_SETTINGS "Software\VB and VBA Program Settings\Riskbook\Excel"
; Only these two folders are ever deleted, and only if they hold the mark.
!define CURRENT "$INSTDIR\program"
!define PREVIOUS "$INSTDIR\program.previous"
!define MARK "installed-by-riskbook.txt"
!define MENU "$SMPROGRAMS\Riskbook"

; Exit codes, as docs/install.md lists them.
!define EXCEL_OPEN 10
!define IN_USE 11
!define BAD_FOLDER 12
!define CANNOT_START 13
!define ADDIN_FAILED 14
!define BAD_OPTION 15

Name "$(Product)"
OutFile "${OUTPUT}"
BrandingText "$(Product) ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\Riskbook"
InstallDirRegKey HKCU "${LISTING}" InstallLocation

VIProductVersion "${NUMERIC_VERSION}"
VIAddVersionKey /LANG=0 ProductName "${DESCRIPTION}"
VIAddVersionKey /LANG=0 FileDescription "${DESCRIPTION}"
VIAddVersionKey /LANG=0 FileVersion "${VERSION}"
VIAddVersionKey /LANG=0 LegalCopyright "MIT licence"

Var AskedLanguage
Var Addin
Var Unknown
Var Log
Var Said       ; what the last Python command printed
Var Status     ; and its exit code
Var Replacing  ; set while a failure must bring the earlier version back
Var FinishTitle
Var FinishText

!define MUI_ICON "${NSISDIR}\Contrib\Graphics\Icons\nsis3-install.ico"
!define MUI_UNICON "${NSISDIR}\Contrib\Graphics\Icons\nsis3-uninstall.ico"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${NSISDIR}\Contrib\Graphics\Wizard\nsis3-metro.bmp"
!define MUI_WELCOMEPAGE_TITLE "$(WelcomeTitle)"
!define MUI_WELCOMEPAGE_TEXT "$(Welcome)"
!insertmacro MUI_PAGE_WELCOME
!define MUI_PAGE_HEADER_TEXT "$(LicencesTitle)"
!define MUI_PAGE_HEADER_SUBTEXT "$(LicencesSubtitle)"
!define MUI_LICENSEPAGE_TEXT_TOP "$(LicencesTop)"
!define MUI_LICENSEPAGE_TEXT_BOTTOM "$(LicencesBottom)"
!define MUI_LICENSEPAGE_BUTTON "$(^InstallBtn)"
!insertmacro MUI_PAGE_LICENSE "${PROGRAM}/licences.txt"
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "$FinishTitle"
!define MUI_FINISHPAGE_TEXT "$FinishText"
!define MUI_FINISHPAGE_TEXT_LARGE
!define MUI_FINISHPAGE_SHOWREADME "${CURRENT}\manual\$(GuidePage)"
!define MUI_FINISHPAGE_SHOWREADME_TEXT "$(OpenGuide)"
!define MUI_FINISHPAGE_NOREBOOTSUPPORT
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "$(UninstallTop)"
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English
!insertmacro MUI_LANGUAGE Spanish
!define MUI_LANGDLL_ALLLANGUAGES
!define MUI_LANGDLL_WINDOWTITLE "Riskbook"
!define MUI_LANGDLL_INFO "Language / Idioma"
!insertmacro MUI_RESERVEFILE_LANGDLL
!include texts.nsh

!macro Tell text
  SetDetailsPrint both
  DetailPrint "${text}"
  SetDetailsPrint none
  FileWriteUTF16LE $Log "${text}$\r$\n"
!macroend

!macro Stop code text
  !insertmacro Tell "${text}"
  SetErrorLevel ${code}
  SetDetailsPrint both
  Abort "${text}"
!macroend

!macro Refuse code text
  MessageBox MB_ICONSTOP "${text}" /SD IDOK
  !insertmacro Stop ${code} "${text}"
!macroend

!macro Python arguments
  StrCpy $Said ""
  nsExec::ExecToStack '"${CURRENT}\python.exe" ${arguments}'
  Pop $Status
  ${If} $Status == "error"  ; it did not start, and left no output on the stack
    StrCpy $Said "python.exe"
  ${Else}
    Pop $Said
  ${EndIf}
  ${TrimNewLines} $Said $Said
!macroend

!macro EditPath action
  !insertmacro Python '"${CURRENT}\user_path.py" ${action} "${CURRENT}\bin"'
  ${If} $Status != 0
    !insertmacro Tell "PATH: $Said"
  ${EndIf}
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=1000
!macroend

!macro OpenLog name
  FileOpen $Log "$TEMP\${name}" w
  FileWriteUTF16LE /BOM $Log "$(Product) ${VERSION}: $INSTDIR$\r$\n"
!macroend

!macro UseLanguage code
  ${If} ${code} == "es"
    StrCpy $LANGUAGE ${LANG_SPANISH}
  ${ElseIf} ${code} == "en"
    StrCpy $LANGUAGE ${LANG_ENGLISH}
  ${EndIf}
!macroend

; Excel locks the add-in, and writes its own list of add-ins back when it closes.
!macro WaitUntilFree
  ${Do}
    FindWindow $0 "XLMAIN"
    ${If} $0 <> 0
      StrCpy $1 ${EXCEL_OPEN}
      StrCpy $2 "$(ExcelOpen)"
    ${Else}
      ${IfNotThen} ${FileExists} "${CURRENT}\python311.dll" ${|} ${Break} ${|}
      FileOpen $0 "${CURRENT}\python311.dll" a  ; refused while any process has it loaded
      ${If} $0 != ""
        FileClose $0
        ${Break}
      ${EndIf}
      StrCpy $1 ${IN_USE}
      StrCpy $2 "$(InUse)"
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "$2" /SD IDCANCEL IDCANCEL`
      !insertmacro Stop $1 "$2"
    ${EndIf}
  ${Loop}
!macroend

; A folder that could not be emptied is marked again, so that it is still known as ours.
!macro DeleteOurs folder
  ${If} ${FileExists} "${folder}\${MARK}"
    RMDir /r "${folder}"
    ${If} ${FileExists} "${folder}\*.*"
      !insertmacro WriteMark "${folder}"
    ${EndIf}
  ${EndIf}
!macroend

!macro WriteMark folder
  FileOpen $0 "${folder}\${MARK}" w
  FileWrite $0 "Riskbook's installer replaces or deletes this whole folder. Keep no files of your own in it."
  FileClose $0
!macroend

!macro RequireOurs folder
  StrCpy $0 "${folder}"
  ${If} ${FileExists} "$0"
  ${AndIfNot} ${FileExists} "$0\${MARK}"
    !insertmacro Refuse ${BAD_FOLDER} "$(NotOurs)"
  ${EndIf}
!macroend

; The entries are deleted by the names that they were given, which may be in the other language.
!macro DeleteMenuEntries
  ${For} $1 1 3
    ReadRegStr $0 HKCU "${LISTING}" "MenuEntry$1"
    Delete "${MENU}\$0.lnk"
  ${Next}
  RMDir "${MENU}"
!macroend

!macro MenuEntry number name target arguments
  CreateShortcut "${MENU}\${name}.lnk" "${target}" '${arguments}'
  WriteRegStr HKCU "${LISTING}" "MenuEntry${number}" "${name}"
!macroend

; Splits the options as Windows does. NSIS's GetOptions overlooks a misspelt option, or one that is wholly in quotes.
Function ReadOptions
  StrCpy $0 $CMDLINE
  System::Call "shell32::CommandLineToArgvW(w r0, *i .r1) p .r2"
  ${DoWhile} $1 > 1
    IntOp $1 $1 - 1
    IntPtrOp $2 $2 + ${NSIS_PTR_SIZE}
    System::Call "*$2(w .r3)"
    StrCpy $4 $3 6
    StrCpy $5 $3 7
    ${If} $4 == "/LANG="
      StrCpy $AskedLanguage $3 "" 6
    ${ElseIf} $5 == "/ADDIN="
    ${AndIf} $3 != $5
      StrCpy $Addin $3 "" 7
    ${ElseIf} $3 S!= "/S"
      StrCpy $Unknown $3
    ${EndIf}
  ${Loop}
FunctionEnd

Function .onInit
  Call ReadOptions
  ${If} $Addin != ""
    StrCpy $1 $Addin
    System::Call "kernel32::GetFullPathNameW(w r1, i ${NSIS_MAX_STRLEN}, w .r2, p 0)"
    StrCpy $Addin $2
  ${EndIf}
  ReadRegStr $0 HKCU "${ADDIN_SETTINGS}" Language
  !insertmacro UseLanguage $0
  !insertmacro UseLanguage $AskedLanguage
  ${If} $AskedLanguage == ""
    !insertmacro MUI_LANGDLL_DISPLAY
  ${EndIf}
FunctionEnd

Function CheckRequest
  ${If} $AskedLanguage != ""
  ${AndIf} $AskedLanguage != "$(Code)"
    !insertmacro Refuse ${BAD_OPTION} "$(BadLanguage)"
  ${EndIf}
  ${If} $Addin != ""
  ${AndIfNot} ${FileExists} "$Addin"
    !insertmacro Refuse ${BAD_OPTION} "$(NoAddin)"
  ${EndIf}
  ; NSIS falls back on the usual folder, without a word, if /D= is in quotes or names an impossible one.
  System::Call "kernel32::GetCommandLineW() w .r0"
  ClearErrors
  ${WordFind} $0 "/D=" "E+1}" $0
  ${IfNot} ${Errors}
  ${AndIf} $0 != "$INSTDIR"
  ${AndIf} $0 != "$INSTDIR\"
    !insertmacro Refuse ${BAD_OPTION} "$(BadFolder)"
  ${EndIf}
  ${If} $Unknown != ""
    !insertmacro Refuse ${BAD_OPTION} "$(UnknownOption)"
  ${EndIf}
  ReadRegStr $0 HKCU "${LISTING}" InstallLocation
  ${If} $0 != ""
  ${AndIf} $0 != $INSTDIR
  ${AndIf} ${FileExists} "$0\program\${MARK}"
    !insertmacro Refuse ${BAD_FOLDER} "$(Elsewhere)"
  ${EndIf}
  !insertmacro RequireOurs "${CURRENT}"
  !insertmacro RequireOurs "${PREVIOUS}"
FunctionEnd

; The earlier version is set aside whole: none of its modules outlives it, and a failure can bring it back.
Function ReplaceProgram
  !insertmacro Tell "$(Copying)"
  ${If} ${FileExists} "${CURRENT}"
    !insertmacro DeleteOurs "${PREVIOUS}"
    ClearErrors
    Rename "${CURRENT}" "${PREVIOUS}"
    ${If} ${Errors}
      !insertmacro Refuse ${IN_USE} "$(InUse)"
    ${EndIf}
  ${EndIf}
  StrCpy $Replacing "yes"
  ClearErrors
  CreateDirectory "${CURRENT}"
  !insertmacro WriteMark "${CURRENT}"
  ${If} ${Errors}
    !insertmacro Refuse ${BAD_FOLDER} "$(CannotWrite)"
  ${EndIf}
  SetErrorLevel ${BAD_FOLDER}  ; NSIS itself stops at a file that it cannot write
  SetOutPath "${CURRENT}"
  File /r "${PROGRAM}/*"
  SetOutPath "$TEMP"

  !insertmacro Tell "$(Starting)"
  !insertmacro Python "-m xladdin.hosts.excel probe"
  ${If} $Status != 0
    !insertmacro Refuse ${CANNOT_START} "$(CannotStart)"
  ${EndIf}
  StrCpy $Replacing ""
  SetErrorLevel 0
  !insertmacro DeleteOurs "${PREVIOUS}"
FunctionEnd

Function .onInstFailed
  ${If} $Replacing != ""
    SetOutPath "$TEMP"
    RMDir /r "${CURRENT}"
    Rename "${PREVIOUS}" "${CURRENT}"
    RMDir "$INSTDIR"
  ${EndIf}
FunctionEnd

Function AddToWindows
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr HKCU "${LISTING}" DisplayName "${DESCRIPTION}"
  WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${LISTING}" DisplayIcon "$INSTDIR\uninstall.exe"
  WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTING}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${LISTING}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${LISTING}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTING}" NoModify 1
  WriteRegDWORD HKCU "${LISTING}" NoRepair 1
  DeleteRegValue HKCU "${LISTING}" AddinRemoved
  !insertmacro EditPath add

  !insertmacro DeleteMenuEntries
  CreateDirectory "${MENU}"
  SetOutPath "$PROFILE"  ; the entries' working folder
  StrCpy $2 '"${CURRENT}\keep_open.py" $(Code)'
  !insertmacro MenuEntry 1 "$(GuideEntry)" "${CURRENT}\manual\$(GuidePage)" ""
  !insertmacro MenuEntry 2 "$(DoctorEntry)" "${CURRENT}\python.exe" '$2 doctor --report "$PROFILE\riskbook-doctor.txt"'
  !insertmacro MenuEntry 3 "$(SelftestEntry)" "${CURRENT}\python.exe" \
    '$2 selftest excel --report "$PROFILE\riskbook-selftest.txt"'
FunctionEnd

; There is no need to run `uninstall` first: `install` replaces any earlier add-in, but keeps one that IT has signed.
Function AddToExcel
  !insertmacro Tell "$(Adding)"
  StrCpy $0 ""
  ${If} $Addin != ""
    StrCpy $0 '--addin "$Addin"'
  ${EndIf}
  !insertmacro Python "-m xladdin install excel --lang $(Code) $0"
  !insertmacro Tell "$Said"
  ${If} $Status == 0
    StrCpy $FinishTitle "$(Installed)"
    StrCpy $FinishText "$(NextSteps)"
  ${Else}
    !insertmacro Tell "$(NotAdded)"
    StrCpy $FinishTitle "$(NotAddedTitle)"
    StrCpy $FinishText "$Said$\r$\n$\r$\n$(NotAdded)"
    SetErrorLevel ${ADDIN_FAILED}
  ${EndIf}
FunctionEnd

Section
  !insertmacro OpenLog "Riskbook-setup.log"
  Call CheckRequest
  !insertmacro WaitUntilFree
  Call ReplaceProgram
  Call AddToWindows
  Call AddToExcel
SectionEnd

Function un.onInit
  ReadRegStr $0 HKCU "${ADDIN_SETTINGS}" Language
  !insertmacro UseLanguage $0
FunctionEnd

Section Uninstall
  !insertmacro OpenLog "Riskbook-uninstall.log"
  SetOutPath "$TEMP"
  !insertmacro WaitUntilFree
  !insertmacro Tell "$(Removing)"
  ; The second try of an uninstall that met a locked file has no Python left, and no add-in either.
  ReadRegStr $0 HKCU "${LISTING}" AddinRemoved
  ${If} $0 == ""
    !insertmacro Python "-m xladdin uninstall excel --lang $(Code)"
    ${If} $Status != 0
      !insertmacro Refuse ${ADDIN_FAILED} "$(CannotRemove)"
    ${EndIf}
    !insertmacro EditPath remove
    WriteRegStr HKCU "${LISTING}" AddinRemoved "yes"
  ${EndIf}
  !insertmacro DeleteMenuEntries
  !insertmacro DeleteOurs "${PREVIOUS}"
  !insertmacro DeleteOurs "${CURRENT}"
  ${If} ${FileExists} "${CURRENT}\${MARK}"
    !insertmacro Refuse ${IN_USE} "$(Leftovers)"
  ${EndIf}
  DeleteRegKey HKCU "${LISTING}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  SetDetailsPrint both
SectionEnd
