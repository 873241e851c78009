# Makes a Windows laptop serve the station from boot, and back it up every six hours.
# Run once, in a PowerShell opened as administrator.
param(
    [Parameter(Mandatory)] [string] $Station,  # the full path of station.exe
    [string] $Database = "$env:USERPROFILE\salmon-station\station.db",
    [string] $Backups = "$env:USERPROFILE\salmon-station\backups",
    [int] $Port = 8000
)
$ErrorActionPreference = "Stop"
$folder = New-Item -ItemType Directory -Force (Split-Path $Database)

# Runs as this user, whether or not they are logged on, and stores no password.
$user = New-ScheduledTaskPrincipal -UserId "$env:USERDOMAIN\$env:USERNAME" -LogonType S4U
$settings = New-ScheduledTaskSettingsSet -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries `
    -ExecutionTimeLimit ([TimeSpan]::Zero) -StartWhenAvailable -MultipleInstances IgnoreNew

function Add-StationTask($name, $arguments, $triggers) {
    $line = "/c set `"STATION_DB=$Database`" && `"$Station`" $arguments >> `"$folder\$name.log`" 2>&1"
    $action = New-ScheduledTaskAction -Execute cmd.exe -Argument $line
    Register-ScheduledTask "salmon-station $name" -Action $action -Trigger $triggers `
        -Principal $user -Settings $settings -Force | Out-Null
}
function Every($minutes) {
    New-ScheduledTaskTrigger -Once -At (Get-Date).AddMinutes(1) `
        -RepetitionInterval (New-TimeSpan -Minutes $minutes)
}

# The second trigger does nothing while the service runs, and restarts it if it has stopped.
Add-StationTask serve "serve --host 0.0.0.0 --port $Port" @((New-ScheduledTaskTrigger -AtStartup), (Every 1))
Add-StationTask backup "db backup `"$Backups`" --keep 56" (Every 360)
New-NetFirewallRule -DisplayName salmon-station -Protocol TCP -LocalPort $Port `
    -RemoteAddress LocalSubnet -Action Allow | Out-Null
Start-ScheduledTask "salmon-station serve"
Write-Host "Serving on port $Port. The admin's set-up link is in $folder\serve.log."
