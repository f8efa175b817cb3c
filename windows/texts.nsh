; All that the installer says, in English and Spanish.

!macro Text name english spanish
  LangString ${name} ${LANG_ENGLISH} "${english}"
  LangString ${name} ${LANG_SPANISH} "${spanish}"
!macroend
!define Text "!insertmacro Text"

${Text} Code "en" "es"
!ifdef RELEASE
  ${Text} Product "Riskbook" "Riskbook"
  !define CAUTION ""
!else
  ${Text} Product "Riskbook (TEST ONLY)" "Riskbook (SOLO PRUEBAS)"
  !define CAUTION "$(Caution)"
  ${Text} Caution \
    "NOT FOR RELEASE. This build holds an unverified copy of Python. Do not give it to users.$\r$\n$\r$\n" \
    "NO DISTRIBUIR. Esta versión contiene una copia no verificada de Python. No la entregue a usuarios.$\r$\n$\r$\n"
!endif

${Text} WelcomeTitle "Install $(Product) ${VERSION}" "Instalar $(Product) ${VERSION}"
${Text} Welcome \
  "${CAUTION}This adds Riskbook's functions and buttons to Excel, for your user only. It needs no administrator \
  rights, no internet connection and no Python.$\r$\n$\r$\nAn earlier version is replaced. Your workbooks are not \
  touched.$\r$\n$\r$\nClose Excel before you continue." \
  "${CAUTION}Se agregarán a Excel las funciones y los botones de Riskbook, solo para su usuario. No necesita \
  permisos de administrador, internet ni Python.$\r$\n$\r$\nSi hay una versión anterior, se reemplaza. Sus libros no \
  se modifican.$\r$\n$\r$\nCierre Excel antes de continuar."
${Text} LicencesTitle "Licences" "Licencias"
${Text} LicencesSubtitle "Riskbook is under the MIT licence, and includes other software." \
  "Riskbook tiene licencia MIT e incluye otros programas."
${Text} LicencesTop "What is included, and the licence of each part:" \
  "Lo que se incluye y la licencia de cada parte, en inglés:"
${Text} LicencesBottom "A copy is kept with the program, as licences.txt." \
  "Queda una copia junto al programa, en licences.txt."
${Text} Copying "Copying the program..." "Copiando el programa..."
${Text} Starting "Starting the engine for the first time..." "Iniciando el motor por primera vez..."
${Text} Adding "Adding Riskbook to Excel..." "Agregando Riskbook a Excel..."
${Text} Removing "Removing Riskbook..." "Quitando Riskbook..."
${Text} Installed "Riskbook is installed" "Riskbook está instalado"
${Text} NextSteps \
  "Open Excel and look for the Riskbook tab.$\r$\n$\r$\nThe Start menu has the guide, a test of your Excel, and a \
  diagnosis for when something is wrong." \
  "Abra Excel y busque la pestaña Riskbook.$\r$\n$\r$\nEn el menú Inicio están la guía, una prueba de su Excel y un \
  diagnóstico por si algo falla."
${Text} NotAddedTitle "Riskbook was not added to Excel" "Riskbook no se agregó a Excel"
${Text} NotAdded \
  "The program and its riskbook command are installed, but the add-in is not. Correct the cause and run this \
  installer again." \
  "El programa y su comando riskbook están instalados, pero el complemento no. Corrija la causa y ejecute de nuevo \
  este instalador."
${Text} OpenGuide "Open the guide" "Abrir la guía"
${Text} GuidePage "docs\walkthrough.html" "docs\es\guia.html"
${Text} GuideEntry "Riskbook guide" "Guía de Riskbook"
${Text} DoctorEntry "Riskbook diagnosis" "Diagnóstico de Riskbook"
${Text} SelftestEntry "Test Riskbook in Excel" "Probar Riskbook en Excel"
${Text} UninstallTop "Riskbook will be removed from Excel and from this folder. Your workbooks are not touched." \
  "Se quitará Riskbook de Excel y de esta carpeta. Sus libros no se modifican."

${Text} ExcelOpen "Close Excel first. If no window is open, end it in the Task Manager." \
  "Primero cierre Excel. Si no ve ninguna ventana, ciérrelo en el Administrador de tareas."
${Text} InUse "Riskbook is still running from $INSTDIR. Close its windows, its commands and LibreOffice first." \
  "Riskbook sigue en ejecución desde $INSTDIR. Primero cierre sus ventanas, sus comandos y LibreOffice."
${Text} Elsewhere "Riskbook is already installed in $0. Uninstall it before you install it in another folder." \
  "Riskbook ya está instalado en $0. Desinstálelo antes de instalarlo en otra carpeta."
${Text} NotOurs "$0 exists and is not Riskbook's. Choose another folder with /D=." \
  "$0 ya existe y no es de Riskbook. Elija otra carpeta con /D=."
${Text} CannotWrite "Cannot write to $INSTDIR; check its permissions and the free space. Nothing was changed." \
  "No se puede escribir en $INSTDIR; revise sus permisos y el espacio libre. No se cambió nada."
${Text} CannotStart \
  "Riskbook's Python cannot start in $INSTDIR; ask your IT department to allow it. Nothing was changed. ($Said)" \
  "El Python de Riskbook no puede iniciar en $INSTDIR; pida a su área de sistemas que lo permita. No se cambió \
  nada. ($Said)"
${Text} CannotRemove \
  "The add-in could not be removed. Run the installer to repair Riskbook, then uninstall it. ($Said)" \
  "No se pudo quitar el complemento. Ejecute el instalador para reparar Riskbook y luego desinstálelo. ($Said)"
${Text} Leftovers "Some files in $INSTDIR are in use. Restart Windows and uninstall again." \
  "Algunos archivos de $INSTDIR están en uso. Reinicie Windows y desinstale de nuevo."
${Text} BadLanguage "/LANG= must be en or es, not $AskedLanguage." "/LANG= debe ser en o es, no $AskedLanguage."
${Text} BadFolder "/D= must come last, without quotes, and name a folder that can be made: $0" \
  "/D= debe ir al final, sin comillas, e indicar una carpeta que se pueda crear: $0"
${Text} UnknownOption "$Unknown is not an option; use /S, /LANG=es, /ADDIN=FILE or /D=FOLDER." \
  "$Unknown no es una opción; use /S, /LANG=es, /ADDIN=ARCHIVO o /D=CARPETA."
${Text} NoAddin "/ADDIN= names no file: $Addin" "/ADDIN= no indica un archivo que exista: $Addin"
