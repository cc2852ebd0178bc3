// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @title Deploys `IPasskeyAccount`s, and finds them again from an owner
/// @notice It has no administrator, and no right in any account. Anyone may call anything.
interface IPasskeyFactory {
    /// @notice That is no owner of the account.
    error NotOwner();

    /// @notice Deploys the account of `firstOwner`, unless it is there already.
    function createAccount(bytes32 firstOwner) external returns (address account);

    /// @notice The same, and then calls the account as any stranger could: with an `executeSigned`, for example.
    function createAndCall(bytes32 firstOwner, bytes calldata data) external;

    /// @notice Lists the account of `firstOwner` under an owner that it has added. The account calls this itself.
    function list(bytes32 firstOwner, bytes32 owner) external;

    /// @notice Where the account of `firstOwner` is, or will be.
    function addressOf(bytes32 firstOwner) external view returns (address);

    /// @notice The accounts that `owner` can open: those that added it, oldest first, and then its own. Its own counts
    /// before it is deployed, unless `owner` has been added to another, which is then taken to be what it was made for.
    function accountsOf(bytes32 owner) external view returns (address[] memory accounts);
}
