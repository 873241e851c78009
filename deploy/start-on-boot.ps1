# Makes a Windows laptop serve the station from boot. See docs/guides/windows.md.
# Run once, in a PowerShell opened as administrator. `station laptop` does all but what only
# Windows can: the scheduled tasks and the firewall.
param(
    [Parameter(Mandatory)] [string] $Station,  # the full path of station.exe, in its environment
    [string] $Database,
    [string] $Backups,
    [int] $Port
)
$ErrorActionPreference = "Stop"
$Station = (Resolve-Path -LiteralPath $Station).Path
$folder = "$env:USERPROFILE\salmon-station\laptop"
$pythonw = Join-Path (Split-Path $Station) "pythonw.exe"
if (-not (Test-Path -LiteralPath $pythonw)) {
    throw "Name the station.exe in the environment's Scripts folder, beside pythonw.exe."
}

function Invoke-Laptop($command) {
    & $Station laptop $command --folder $folder
    if ($LASTEXITCODE -ne 0) { throw "station laptop $command failed; the reason is above." }
}

# Through the environment, where a path such as E:\ needs no quoting.
if ($Database) { $env:STATION_DB = $Database }
if ($Backups) { $env:STATION_BACKUPS = $Backups }
if ($Port) { $env:STATION_PORT = "$Port" }
Invoke-Laptop install
Invoke-Laptop stop
$saved = Get-Content -LiteralPath "$folder\settings.json" -Raw -Encoding UTF8 | ConvertFrom-Json

# S4U runs with nobody logged on and stores no password, but reaches no network share.
$logon = "S4U"
if ($saved.STATION_BACKUPS -like '\\*' -or $saved.STATION_RECORDINGS -like '\\*') {
    $logon = "Interactive"
    Write-Warning "A folder is on a network share, so the station runs only while you are logged on."
}
$name = "$env:USERDOMAIN\$env:USERNAME"
$user = New-ScheduledTaskPrincipal -UserId $name -LogonType $logon
# Priority 4 is normal. The default, 7, would put counts behind every other program.
$settings = New-ScheduledTaskSettingsSet -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries `
    -ExecutionTimeLimit ([TimeSpan]::Zero) -StartWhenAvailable -MultipleInstances IgnoreNew -Priority 4

function Add-StationTask($task, $option, $triggers) {
    $line = "-m api laptop run --folder `"$folder`" $option"
    $action = New-ScheduledTaskAction -Execute $pythonw -Argument $line
    Register-ScheduledTask "salmon-station $task" -Action $action -Trigger $triggers `
        -Principal $user -Settings $settings -Force | Out-Null
}

# At logon too, since Windows's fast start-up is not a boot.
Add-StationTask start "--resume" @(
    (New-ScheduledTaskTrigger -AtStartup), (New-ScheduledTaskTrigger -AtLogOn -User $name))
# Restarts a service that has died, but not one that was stopped.
Add-StationTask serve "" (New-ScheduledTaskTrigger -Once -At (Get-Date).AddMinutes(1) `
    -RepetitionInterval (New-TimeSpan -Minutes 1))
# An earlier install may have left these. The service takes its own backups.
Unregister-ScheduledTask "salmon-station backup" -Confirm:$false -ErrorAction SilentlyContinue
Remove-NetFirewallRule -DisplayName salmon-station -ErrorAction SilentlyContinue
New-NetFirewallRule -DisplayName salmon-station -Protocol TCP -LocalPort $saved.STATION_PORT `
    -RemoteAddress LocalSubnet -Action Allow | Out-Null

# The task goes first, so that the service does not run as administrator.
Start-ScheduledTask "salmon-station start"
Start-Sleep -Seconds 15
Invoke-Laptop start
